package chgraph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// byTheBook is eqs. 6 and 7 in LLRs, with a sum over every pattern for each message.
func byTheBook(model *channel.Model, y tdmr.Samples, prior tdmr.LLRs, sweeps int, o Options) []float64 {
	stencil := model.Stencil()
	shape := newLayout(stencil)
	order := make([]int, len(y.Data))
	for i := range order {
		order[i] = i
	}
	colour := func(i int) int { return i/y.Cols%shape.height*shape.width + i%y.Cols%shape.width }
	slices.SortStableFunc(order, func(a, b int) int { return colour(a) - colour(b) })
	message, sum := make([]float64, len(y.Data)*len(stencil)), make([]float64, len(y.Data))
	for range sweeps {
		read := sum
		if o.Flooding {
			read = slices.Clone(sum)
		}
		for _, i := range order {
			old, bits, one := message[i*len(stencil):], make([]int, len(stencil)), make([]float64, len(stencil))
			for k, offset := range stencil {
				bits[k], one[k] = -1, float64(model.Border())
				if r, c := i/y.Cols+offset.Row, i%y.Cols+offset.Col; r >= 0 && r < y.Rows && c >= 0 && c < y.Cols {
					bits[k] = r*y.Cols + c
					one[k] = 1 / (1 + math.Exp(prior.Data[bits[k]]+read[bits[k]]-old[k]))
				}
			}
			for k, bit := range bits {
				if bit < 0 {
					continue
				}
				var given [2]float64
				for pattern := range model.Patterns() {
					p := math.Exp(model.LogLikelihood(y.Data[i], pattern))
					for j := range stencil {
						if j != k {
							p *= math.Abs(1 - float64(pattern>>j&1) - one[j])
						}
					}
					given[pattern>>k&1] += p
				}
				step := (1 - o.Damping) * (math.Log(given[0]/given[1]) - old[k])
				old[k], sum[bit] = old[k]+step, sum[bit]+step
			}
		}
	}
	return sum
}

func randomModel(t *testing.T, rng *rand.Rand, size int) *channel.Model {
	var stencil []channel.Offset
	for _, i := range rng.Perm(12)[:size] {
		stencil = append(stencil, channel.Offset{Row: i/4 - 1, Col: i%4 - 2})
	}
	model, err := channel.NewModelFunc(stencil, func([]uint8) (mean, variance float64) {
		return rng.NormFloat64(), 0.7 + rng.Float64()
	}, channel.ModelConfig{Border: uint8(rng.IntN(2))})
	require.NoError(t, err)
	return model
}

// guard moves each of the graph's slices between two cells, and returns a check of them.
func guard(t *testing.T, g *Graph) func() {
	const mark = -12345.0
	var whole [][]float64
	for _, s := range []*[]float64{&g.likelihood, &g.message, &g.prior, &g.belief, &g.scratch} {
		w := slices.Concat([]float64{mark}, *s, []float64{mark})
		*s, whole = w[1:len(w)-1:len(w)-1], append(whole, w)
	}
	return func() {
		for _, w := range whole {
			require.Equal(t, [2]float64{mark, mark}, [2]float64{w[0], w[len(w)-1]})
		}
	}
}

func TestSweepsFollowTheEquations(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for trial := range 16 {
			model := randomModel(t, rng, 1+trial%8)
			g := New(level, model)
			for _, o := range []Options{{}, {Damping: 0.3}, {Flooding: true}, {Flooding: true, Damping: 0.5}} {
				rows, cols := 1+rng.IntN(7), 1+rng.IntN(13)
				if model.Patterns() < 32 {
					cols *= 5
				}
				y, prior := testutil.Normal(rng, rows, cols, 1), testutil.Normal(rng, rows, cols, 1)
				prior.Data[rng.IntN(rows*cols)] = math.Inf(trial%2*2 - 1)
				g.allocate(rows, cols)
				intact := guard(t, g)
				g.Start(y)
				g.SetPrior(prior)
				g.Sweep(o)
				g.Sweep(o)
				got := y.Clone()
				g.Extrinsic(got)
				intact()
				require.InDeltaSlice(t, byTheBook(model, y, prior, 2, o), got.Data, 1e-9, "%v on %dx%d, %+v", model.Stencil(), rows, cols, o)
			}
		}
	})
}

func TestEveryLevelSettlesInTheSameSweep(t *testing.T) {
	rng := testutil.Rand(2)
	model, y := randomModel(t, rng, 5), testutil.Normal(rng, 9, 20, 1)
	var sweeps []int
	for _, level := range cpu.Levels() {
		g, n := New(level, model), 1
		g.Start(y)
		g.SetPrior(tdmr.LLRs{})
		for ; n < 100 && !g.Sweep(Options{Tolerance: 1e-6}); n++ {
		}
		require.True(t, n > 2 && n < 100, "%d sweeps", n)
		sweeps = append(sweeps, n)
	}
	require.Len(t, slices.Compact(sweeps), 1)
}

// BenchmarkSweep counts a byte for each sample.
func BenchmarkSweep(b *testing.B) {
	rng := testutil.Rand(1)
	square, err := channel.NewLinearModel(tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}, 0.9, channel.ModelConfig{})
	require.NoError(b, err)
	hex, err := channel.NewTWODOS(channel.CoeneLevels(), 0.1, channel.ModelConfig{})
	require.NoError(b, err)
	dense, err := channel.NewLinearModel(testutil.Normal(rng, 3, 3, 0.4), 0.5, channel.ModelConfig{})
	require.NoError(b, err)
	for _, model := range []*channel.Model{square, hex, dense} {
		var y tdmr.Samples
		require.NoError(b, model.Transmit(&y, testutil.Bits(rng, 100, 100), rng))
		for _, level := range cpu.Levels() {
			b.Run(fmt.Sprintf("stencil%d/%v", len(model.Stencil()), level), func(b *testing.B) {
				g := New(level, model)
				g.Start(y)
				g.SetPrior(tdmr.LLRs{})
				b.SetBytes(int64(len(y.Data)))
				for b.Loop() {
					g.Sweep(Options{})
				}
			})
		}
	}
}
