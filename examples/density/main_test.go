package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gotdmr/tdmr"
)

func TestRefusesASenselessDensity(t *testing.T) {
	assert.ErrorIs(t, run(t.Context(), []string{"-out", t.TempDir(), "-curves", "0.875", "-x", "1e9"}), tdmr.ErrParameter)
}
