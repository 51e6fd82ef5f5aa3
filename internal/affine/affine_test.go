package affine

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/channel"
)

// The means are 3 + 2·x₀ - x₁ + x₀·x₁/2, and the product is orthogonal to the rest.
func TestFitLeavesOutAProduct(t *testing.T) {
	model, err := channel.NewModel(channel.BoxStencil(1, 2), []float64{2.5, 5.5, -0.5, 4.5}, []float64{1}, channel.ModelConfig{})
	require.NoError(t, err)
	constant, weights := Fit(model)
	require.Equal(t, 3.0, constant)
	require.Equal(t, []float64{2, -1}, weights)
}
