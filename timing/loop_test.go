package timing

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// largestPole is the largest root of z^latency·(z-1)² + (α+β)z - α.
func largestPole(t *testing.T, g Gains, latency int) (largest float64) {
	n := latency + 2
	coefficients := make([]float64, n)
	coefficients[n-1], coefficients[n-2] = -2, 1
	coefficients[1] += g.Proportional + g.Integral
	coefficients[0] -= g.Proportional
	companion := mat.NewDense(n, n, nil)
	for i, c := range coefficients {
		if companion.Set(i, n-1, -c); i > 0 {
			companion.Set(i, i-1, 1)
		}
	}
	var eigen mat.Eigen
	require.True(t, eigen.Factorize(companion, mat.EigenNone))
	for _, z := range eigen.Values(nil) {
		largest = max(largest, cmplx.Abs(z))
	}
	return largest
}

func TestLoopIsRefusedJustWhenAPoleLeavesTheUnitCircle(t *testing.T) {
	rng, refused := testutil.Rand(1), 0
	for range 1000 {
		g, latency := Gains{3 * math.Exp(-6*rng.Float64()), 5 * math.Exp(-12*rng.Float64())}, rng.IntN(12)
		_, err := NewLoop(g, latency)
		require.Equal(t, largestPole(t, g, latency) >= 1, err != nil, "%v, latency %d", g, latency)
		if err != nil {
			refused++
		}
	}
	assert.InDelta(t, 500, refused, 350, "both outcomes must occur")
}

func impulseResponse(g Gains, latency, steps int) []float64 {
	l := must(NewLoop(g, latency))
	h := []float64{0, must(l.Update(1))}
	for range steps {
		h = append(h, must(l.Update(-l.Phase())))
	}
	return h
}

func TestGainsGiveTheBandwidthAndDampingAskedFor(t *testing.T) {
	for _, bandwidth := range []float64{0.001, 0.02} {
		for _, damping := range []float64{0.4, usualDamping, 0.9} {
			g, power := must(NewGains(bandwidth, damping)), 0.0
			for _, h := range impulseResponse(g, 0, 30000) {
				power += h * h
			}
			assert.InEpsilon(t, bandwidth, power/2, 0.03)
			b := complex(1-(g.Proportional+g.Integral)/2, 0)
			s := cmplx.Log(b + cmplx.Sqrt(b*b-complex(1-g.Proportional, 0)))
			assert.InEpsilon(t, damping, -real(s)/cmplx.Abs(s), 0.001)
		}
	}
}

func TestNoiseGainIsTheSumOverTheImpulseResponse(t *testing.T) {
	for _, g := range []Gains{gainsOf(0.002, 1), gainsOf(0.03, usualDamping), {Proportional: 0.1}} {
		for _, decay := range []float64{1, 0.99, 0.2} {
			want := 0.0
			for k, h := range impulseResponse(g, 7, 20000) {
				want += h * h * math.Pow(decay, float64(k))
			}
			assert.InEpsilon(t, want, g.noiseGain(7, decay), 1e-3, "%v, decay %v", g, decay)
		}
	}
}

func TestOnlyASecondOrderLoopLeavesNoSteadyError(t *testing.T) {
	const frequency = 0.003
	for g, want := range map[Gains]float64{gainsOf(0.01, 1): 0, {Proportional: 0.03}: frequency / 0.03} {
		l := must(NewLoop(g, 5))
		l.Reset(0.4, 0)
		for k := range 4000 {
			must(l.Update(frequency*float64(k) - l.Phase()))
		}
		assert.InDelta(t, want, frequency*4000-l.Phase(), 1e-9)
		assert.InDelta(t, frequency-want*g.Proportional, l.Frequency(), 1e-9)
	}
}

func TestDetectorGainOfPR4(t *testing.T) {
	// With sinc pulses it is 16/3.
	_, along := must(NewFormat(pr4, 0, 1, 10, FormatConfig{Rolloff: 0.05})).DetectorGain()
	assert.InEpsilon(t, 16.0/3, along.Col, 0.005)
}

func TestDetectorGainIsTheSlopeOfItsMean(t *testing.T) {
	const late = 0.02
	for _, unit := range []Shift{{1, 0}, {0, 1}} {
		g := newRig(skewed, 400, 200, 200, Drift{Phase: unit.times(late)}, FormatConfig{})
		x, y, _ := g.read(t, testutil.Rand(1))
		samples, ideal := g.resample(t, y, Field{}).Data, g.ideal(t, x).Data
		down, along := g.format.DetectorGain()
		for step, gain := range map[int]Shift{200: down, 1: along} {
			var outputs []float64
			for i := 12 * 200; i < len(ideal)-4*200; i++ {
				if c := i % 200; c > 3 && c < 196 {
					outputs = append(outputs, MuellerMuller(samples[i], samples[i-step], ideal[i], ideal[i-step])/late)
				}
			}
			// The mean has a standard error of about 0.02.
			assert.InDelta(t, gain.Row*unit.Row+gain.Col*unit.Col, stat.Mean(outputs, nil), 0.08, "%v, step %d", unit, step)
		}
	}
}

func TestPrintedLoopIsEquations66And67(t *testing.T) {
	const rows, cols = 6, 16
	g := newRig(square, 20, rows, cols, Drift{}, FormatConfig{})
	l, gains := must(NewPageLoop(g.in, PageLoopConfig{AsPrinted: true})), Gains{0.2, 0.06}
	e, tau := testutil.Normal(testutil.Rand(1), rows, cols, 1), must(tdmr.NewPage[float64](rows+1, cols))
	for m := range rows {
		for n, v := range e.Row(m) {
			l.errors[n] = Shift{v, -v}
		}
		l.advanceAsPrinted(gains)
		tau.Set(m+1, 0, l.phase[0].Row)
		for n := range cols - 1 {
			want := tau.At(m, n) + gains.Proportional*e.At(m, n)
			for k := range m {
				want += gains.Integral / 2 * e.At(k, n)
			}
			for k := range n {
				want += gains.Integral / 2 * e.At(m, k)
			}
			tau.Set(m+1, n+1, want)
			require.InDelta(t, want, l.phase[n+1].Row, 1e-12)
			require.InDelta(t, -want, l.phase[n+1].Col, 1e-12)
		}
	}
}

func TestOnlyThePrintedLoopAmplifiesAnAlternatingError(t *testing.T) {
	const rows, cols = 400, 256
	g, gains := newRig(square, 20, 4, cols, Drift{}, FormatConfig{}), gainsOf(0.08, 1)
	left := func(advance func(*PageLoop, Gains)) float64 {
		l := must(NewPageLoop(g.in, PageLoopConfig{}))
		for c := range l.frequency {
			l.frequency[c].Col = float64(1 - 2*(c%2))
		}
		for range rows {
			for c, phase := range l.phase {
				l.errors[c] = phase.times(-1)
			}
			advance(l, gains)
		}
		return math.Abs(l.frequency[cols-1].Col)
	}
	assert.InEpsilon(t, rows*gains.Integral/4, math.Log(left((*PageLoop).advanceAsPrinted)), 0.2)
	assert.Less(t, left((*PageLoop).advance), 0.01)
}
