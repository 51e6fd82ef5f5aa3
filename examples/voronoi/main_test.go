package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRefusesSenselessHeads(t *testing.T) {
	for _, width := range []string{"0", "-18", "NaN", "18e-9", "1e9"} {
		assert.ErrorContains(t, run(t.Context(), []string{"-quick", "-out", t.TempDir(), "-width", width}), "-width")
	}
}
