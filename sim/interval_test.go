package sim

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/internal/testutil"
)

// binomialUpTo sums the binomial distribution from 0 to k, term by term.
func binomialUpTo(k, n, p float64) (sum float64) {
	logTerm := n * math.Log1p(-p)
	for i := 0.0; i <= k; i++ {
		sum += math.Exp(logTerm)
		logTerm += math.Log((n - i) / (i + 1) * p / (1 - p))
	}
	return sum
}

func TestFrameIntervalLeavesItsTails(t *testing.T) {
	for _, n := range []float64{1, 10, 1e3, 1e6, 9e7, 2e8, 1e12, 1e16} {
		for _, k := range []float64{0, 1, 7, 100, 9e4, 2e5} {
			if k > n {
				continue
			}
			low, high := clopperPearson(k, n)
			if k < n {
				require.InDelta(t, tail, binomialUpTo(k, n, high), 1e-5, "%v of %v", k, n)
			} else {
				require.Equal(t, 1.0, high)
			}
			if k > 0 {
				require.InDelta(t, tail, 1-binomialUpTo(k-1, n, low), 1e-5, "%v of %v", k, n)
			} else {
				require.Zero(t, low)
			}
		}
	}
}

// Of 1000 intervals at 95%, fewer than 929 hold the truth once in 700 trials.
// An interval that takes bits as independent holds it far less often.
func TestBitIntervalCoversBursts(t *testing.T) {
	const bits, runs = 10_000, 1000
	geometric := func(rng *rand.Rand) int { return 1 + int(rng.ExpFloat64()*50) }
	meanGeometric := 1 + 1/math.Expm1(1.0/50)
	for name, c := range map[string]struct {
		fer, mean float64
		burst     func(*rand.Rand) int
		stop      Stop
	}{
		"100 failures":     {0.3, meanGeometric, geometric, Stop{Errors: 100}},
		"20 failures":      {0.1, meanGeometric, geometric, Stop{Errors: 20}},
		"about 3 failures": {0.02, meanGeometric, geometric, Stop{Frames: 150}},
		"about 1 failure":  {0.01, meanGeometric, geometric, Stop{Frames: 100}},
		"about 8 failures": {0.08, meanGeometric, geometric, Stop{Frames: 100}},
		"all frames fail":  {1, 300, func(rng *rand.Rand) int { return 200 + rng.IntN(201) }, Stop{Frames: 10}},
	} {
		rng, truth, q := testutil.Rand(1), c.fer*c.mean/bits, c.stop.quota(shard{})
		covered, naive := 0, 0
		for range runs {
			var sum tally
			for q.reached(sum.counts) == Unfinished {
				o := Outcome{Bits: bits}
				if rng.Float64() < c.fer {
					o.BitErrors = c.burst(rng)
				}
				sum.count(0, o)
			}
			if e := sum.ber(); e.Low <= truth && truth <= e.High {
				covered++
			}
			if low, high := clopperPearson(float64(sum.BitErrors), float64(sum.Bits)); low <= truth && truth <= high {
				naive++
			}
		}
		t.Logf("%s: %d covered, %d if bits were independent", name, covered, naive)
		require.GreaterOrEqual(t, covered, 929, name)
		require.Less(t, naive, 600, name)
	}
}

func TestBitIntervalIsBinomialForIndependentErrors(t *testing.T) {
	errors := distuv.Binomial{N: 1000, P: 0.01, Src: testutil.Rand(2)}
	var sum tally
	for range 2000 {
		sum.count(0, Outcome{Bits: 1000, BitErrors: int(errors.Rand())})
	}
	low, high := clopperPearson(float64(sum.BitErrors), float64(sum.Bits))
	// A deviation estimated from 2000 frames is good to 1.6%; allow 4 times that.
	require.InEpsilon(t, high-low, sum.ber().High-sum.ber().Low, 0.064)
}

func TestResidualIsExactForHugeFrames(t *testing.T) {
	var sum tally
	for i := range 100 {
		sum.count(0, Outcome{Bits: 1 << 30, BitErrors: 1<<29 + i%2*2})
	}
	require.Equal(t, 100.0, sum.residual())
}

func TestCrossing(t *testing.T) {
	line := func(sign float64) (points []Point) {
		for _, x := range []float64{3, 1, 2, 4} {
			rate := math.Pow(10, -2*x)
			points = append(points, Point{Curve: "a", X: sign * x, FrameErrors: 1, BER: Estimate{rate, rate / 10, rate * 10}})
		}
		return append(points, Point{Curve: "a", X: sign * 5}, Point{Curve: "b", X: sign * 2.2, FrameErrors: 1})
	}
	for _, sign := range []float64{1, -1} {
		x, err := Crossing(line(sign), "a", BER, 1e-5)
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{sign * 2.5, sign*2.5 - 0.5, sign*2.5 + 0.5}, []float64{x.Value, x.Low, x.High}, 1e-12)
	}
	x, err := Crossing(line(1), "a", BER, 2e-8)
	require.NoError(t, err)
	require.Equal(t, math.Inf(1), x.High)
	for _, beyond := range []float64{1e-9, 0.5} {
		_, err = Crossing(line(1), "a", BER, beyond)
		require.ErrorIs(t, err, ErrNoValue)
	}
}
