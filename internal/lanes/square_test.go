package lanes

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// enumerateSquare returns a lane's messages down and up, by summing over every
// setting of the strip's bits. The column before the first is free.
func enumerateSquare(s *SquareStrip, metric [16]int, metrics []Vec, lane int) (down, up []float64) {
	steps := len(s.Top) / 2
	down, up = make([]float64, 2*steps), make([]float64, 2*steps)
	for bits := range 4 << (2 * steps) {
		weight, tops, bottoms := 1.0, bits&(2<<steps-1), bits>>(steps+1)
		top, bottom := func(t int) int { return 2*t + tops>>(t+1)&1 }, func(t int) int { return 2*t + bottoms>>(t+1)&1 }
		above := func(t int) float64 { return s.Top[top(t)][lane] * s.Above[top(t)][lane] }
		below := func(t int) float64 { return s.Bottom[bottom(t)][lane] * s.Below[bottom(t)][lane] }
		for t := range steps {
			weight *= metrics[t*len(metrics)/steps+metric[tops>>t&3|bottoms>>t&3<<2]][lane] * above(t) * below(t)
		}
		for t := range steps {
			down[bottom(t)] += weight / below(t)
			up[top(t)] += weight / above(t)
		}
	}
	for _, m := range [][]float64{down, up} {
		for pair := range slices.Chunk(m, 2) {
			pair[0], pair[1] = pair[0]/(pair[0]+pair[1]), pair[1]/(pair[0]+pair[1])
		}
	}
	return down, up
}

func TestSquareEqualsEnumeration(t *testing.T) {
	for _, level := range cpu.Levels()[1:] {
		rng := testutil.Rand(9)
		// Each table lies between guard cells.
		table := func(n int) []Vec {
			v := make([]Vec, n+2)
			for i := range Flat(v) {
				Flat(v)[i] = math.Exp(-5 * rng.Float64())
			}
			return v
		}
		for steps := 1; steps <= 4; steps++ {
			var metric [16]int
			for b, m := range rng.Perm(16) {
				metric[b] = m % 12
			}
			n, metrics := 2*steps, table(12 * steps)[1:12*steps+1]
			down, up := table(n), table(n)
			oldDown, oldUp := slices.Clone(down), slices.Clone(up)
			strip := &SquareStrip{table(n)[1 : n+1], table(n)[1 : n+1], table(n)[1 : n+1], table(n)[1 : n+1], down[1 : n+1], up[1 : n+1]}
			change, most := NewSquare(level, metric).Run(strip, metrics), 0.0
			for lane := range Width {
				wantDown, wantUp := enumerateSquare(strip, metric, metrics, lane)
				for i := range n {
					require.InEpsilon(t, wantDown[i], strip.Down[i][lane], 1e-12, level)
					require.InEpsilon(t, wantUp[i], strip.Up[i][lane], 1e-12, level)
					most = max(most, math.Abs(wantDown[i]-oldDown[i+1][lane]), math.Abs(wantUp[i]-oldUp[i+1][lane]))
				}
			}
			require.InDelta(t, most, change, 1e-12, level)
			require.Equal(t, []Vec{oldDown[0], oldDown[n+1], oldUp[0], oldUp[n+1]}, []Vec{down[0], down[n+1], up[0], up[n+1]}, level)
		}
	}
}
