package modulation

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// limits is a constraint as its definition states it, with no graph: at least d
// and at most k zeros between ones, and at most j ones in a row.
type limits struct{ d, k, j int }

func rll(d, k int) limits { return limits{d, k, Unlimited} }
func mtr(j, k int) limits { return limits{0, k, j} }

func (l limits) graph() *Constraint {
	if l.j == Unlimited {
		return must(NewRLL(l.d, l.k))
	}
	return must(NewMTR(l.j, l.k))
}

func (l limits) allows(bits []uint8) bool {
	runs := strings.Split(text(bits), "1")
	for i, zeros := range runs {
		if len(zeros) > l.k || len(zeros) < l.d && i > 0 && i < len(runs)-1 {
			return false
		}
	}
	return !slices.ContainsFunc(strings.Split(text(bits), "0"), func(ones string) bool { return len(ones) > l.j })
}

func text(bits []uint8) string {
	s := make([]byte, len(bits))
	for i, bit := range bits {
		s[i] = '0' + bit
	}
	return string(s)
}

func parse(s string) (bits []uint8) {
	for _, digit := range []byte(strings.ReplaceAll(s, " ", "")) {
		bits = append(bits, digit-'0')
	}
	return bits
}

// charge keeps the running sum of the levels ±1 within three values.
var charge = [][2]int{{NoEdge, 1}, {0, 2}, {1, NoEdge}}

func TestCapacities(t *testing.T) {
	for l, want := range map[limits]float64{
		rll(1, 7): 0.679286, rll(2, 7): 0.517370, rll(0, 3): 0.946777, rll(3, 3): 0, rll(0, 0): 0, rll(0, Unlimited): 1,
		rll(1, Unlimited): math.Log2(math.Phi), mtr(1, Unlimited): math.Log2(math.Phi), rll(0, 63): 1,
		mtr(2, Unlimited): math.Log2(1.839286755), // the tribonacci constant
	} {
		require.InDelta(t, want, l.graph().Capacity(), 5e-7, "%+v", l)
	}
	require.InDelta(t, 0.5, must(NewConstraint(charge)).Capacity(), 1e-12)
}

func TestCheckFollowsTheDefinition(t *testing.T) {
	bits := make([]uint8, 11)
	for _, l := range []limits{rll(1, 7), rll(2, 7), rll(0, 3), rll(2, Unlimited), rll(2, 2), mtr(2, 4), mtr(3, Unlimited), mtr(1, 1)} {
		c := l.graph()
		for word := range uint64(1 << len(bits)) {
			bitpack.Unpack(bits, word)
			require.Equal(t, l.allows(bits), c.Check(bits) == nil, "%+v %v", l, bits)
		}
	}
	err := rll(2, 7).graph().Check(parse("0100101"))
	require.ErrorIs(t, err, ErrViolation)
	require.ErrorContains(t, err, "index 6")
}

func TestSourceReachesTheCapacity(t *testing.T) {
	for _, l := range []limits{rll(1, 7), rll(2, 7), rll(0, Unlimited), rll(0, 63), mtr(2, 8), rll(2, 2)} {
		c := l.graph()
		src := c.Source()
		entropy, after := 0.0, make([]float64, c.States())
		for s, share := range src.Stationary() {
			for bit, to := range c.edges(s) {
				p := src.Probability(s, bit)
				entropy -= share * p * math.Log2(p)
				after[to] += share * p
			}
		}
		require.InDelta(t, c.Capacity(), entropy, 1e-10)
		require.InDeltaSlice(t, src.Stationary(), after, 1e-10)
		bits := make([]uint8, 5000)
		require.NoError(t, src.Generate(bits, testutil.Rand(1)))
		require.True(t, l.allows(bits))
	}
}

func TestSpectrumEqualsTheRunLengthFormula(t *testing.T) {
	// Runs of n equal levels are independent, with chance λ^-n. With G their
	// characteristic function, S = (1-|G|²) / (mean·sin²(πf)·|1+G|²).
	for _, l := range []limits{rll(1, 7), rll(2, 7), rll(0, 3)} {
		c := l.graph()
		for f := 0.01; f < 1; f += 0.07 {
			var re, im, mean float64
			for n := float64(l.d + 1); n <= float64(l.k+1); n++ {
				p := math.Exp2(-n * c.Capacity())
				re, im, mean = re+p*math.Cos(2*math.Pi*f*n), im+p*math.Sin(2*math.Pi*f*n), mean+p*n
			}
			want := (1 - re*re - im*im) / (mean * math.Pow(math.Sin(math.Pi*f), 2) * ((1+re)*(1+re) + im*im))
			require.InEpsilon(t, want, must(c.Source().Spectrum(f)), 1e-9)
		}
	}
	require.InDelta(t, 1, must(rll(0, Unlimited).graph().Source().Spectrum(0.3)), 1e-12)
	_, err := rll(1, 1).graph().Source().Spectrum(0.25)
	require.ErrorIs(t, err, tdmr.ErrSingular)
}

func TestSpectrumEqualsThePeriodogram(t *testing.T) {
	const blocks, n = 2000, 400
	src, rng, bits := mtr(2, 8).graph().Source(), testutil.Rand(2), make([]uint8, n)
	power := map[float64]float64{0: 0, 0.2: 0, 0.5: 0}
	for range blocks {
		require.NoError(t, src.Generate(bits, rng))
		require.NoError(t, NRZI(bits, bits, 0))
		for f := range power {
			var sum complex128
			sin, cos := math.Sincos(2 * math.Pi * f)
			for _, bit := range bits {
				sum = sum*complex(cos, sin) + complex(2*float64(bit)-1, 0)
			}
			power[f] += (real(sum)*real(sum) + imag(sum)*imag(sum)) / (blocks * n)
		}
	}
	for f, got := range power {
		// Four standard deviations of a mean of squared Gaussians.
		require.InEpsilon(t, must(src.Spectrum(f)), got, 4*math.Sqrt(2.0/blocks), "f = %v", f)
	}
}

func TestNRZI(t *testing.T) {
	bits := parse("0100110")
	require.NoError(t, NRZI(bits, bits, 1))
	require.Equal(t, "1000100", text(bits))
	require.NoError(t, InverseNRZI(bits, bits, 1))
	require.Equal(t, "0100110", text(bits))
	require.ErrorIs(t, NRZI(bits, bits, 2), tdmr.ErrBit)
	require.ErrorIs(t, NRZI(bits[:1], []uint8{2}, 0), tdmr.ErrBit)
	require.ErrorIs(t, InverseNRZI(bits[1:], bits, 0), tdmr.ErrShape)
}

func TestBadConstraints(t *testing.T) {
	require.ErrorIs(t, testutil.Err(NewRLL(3, 2)), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(NewRLL(-1, 2)), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(NewRLL(0, 64)), tdmr.ErrTooLarge)
	require.ErrorIs(t, testutil.Err(NewRLL(Unlimited, Unlimited)), tdmr.ErrTooLarge)
	require.ErrorIs(t, testutil.Err(NewMTR(0, 8)), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(NewMTR(Unlimited, Unlimited)), tdmr.ErrTooLarge)
	require.ErrorIs(t, testutil.Err(NewConstraint(nil)), tdmr.ErrShape)
	require.ErrorIs(t, testutil.Err(NewConstraint([][2]int{{0, 1}})), tdmr.ErrParameter)
	require.ErrorContains(t, testutil.Err(NewConstraint([][2]int{{0, 1}, {1, 1}})), "from state 1 to state 0")
	require.ErrorIs(t, testutil.Err(NewConstraint([][2]int{{NoEdge, NoEdge}})), tdmr.ErrParameter)
	c := rll(1, 7).graph()
	require.ErrorIs(t, c.Check([]uint8{2}), tdmr.ErrBit)
	require.ErrorIs(t, c.Source().Generate(nil, nil), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(c.Source().Spectrum(math.NaN())), tdmr.ErrNotFinite)
	require.Error(t, testutil.Err(new(Constraint).Source().Spectrum(0)))
}
