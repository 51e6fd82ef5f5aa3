package sccc_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/sccc"
)

func newCode(t testing.TB, k int, cfg sccc.Config) *sccc.Code {
	code, err := sccc.New(k, testutil.Rand(1), cfg)
	require.NoError(t, err)
	return code
}

func newDecoder(t testing.TB, code *sccc.Code, cfg sccc.DecoderConfig) *sccc.Decoder {
	d, err := sccc.NewDecoder(code, cfg)
	require.NoError(t, err)
	return d
}

// send returns random data and its LLRs after Gaussian noise at ebN0 dB.
func send(t testing.TB, code *sccc.Code, ebN0 float64, seed uint64) (data []uint8, llr []float64) {
	rng := testutil.Rand(seed)
	data = testutil.Bits(rng, 1, code.K()).Data
	mean := 4 * code.Rate() * math.Pow(10, ebN0/10)
	llr = testutil.Normal(rng, 1, code.N(), math.Sqrt(2*mean)).Data
	for i, b := range encode(t, code, data) {
		llr[i] += mean * (1 - 2*float64(b))
	}
	return data, llr
}

func decode(t testing.TB, d *sccc.Decoder, k int, llr []float64) (data []uint8, ext []float64, status tdmr.Status) {
	data, ext = make([]uint8, k), make([]float64, len(llr))
	status, err := d.Decode(data, ext, llr)
	require.NoError(t, err)
	require.False(t, slices.ContainsFunc(ext, math.IsNaN))
	return data, ext, status
}

func eachPath(t *testing.T, test func(t *testing.T, cfg sccc.DecoderConfig)) {
	for _, cfg := range []sccc.DecoderConfig{{}, {Exact: true}, {Method: sccc.MaxLog}, {Method: sccc.MaxLog, Exact: true}} {
		t.Run(fmt.Sprintf("algorithm %d, exact %v", cfg.Method, cfg.Exact), func(t *testing.T) { test(t, cfg) })
	}
}

func TestPaperCodeFillsThePage(t *testing.T) {
	require.Equal(t, 256*512, newCode(t, 32768, sccc.Config{}).N())
}

func TestCodeIsItsTwoEncodersInSeries(t *testing.T) {
	const k = 20
	interleaver := testutil.Rand(2).Perm(2 * k)
	code := newCode(t, k, sccc.Config{Interleaver: interleaver})
	outer, _ := sccc.NewConvolutional(k, paperOuter, sccc.ConvolutionalConfig{})
	inner, _ := sccc.NewConvolutional(2*k, paperInner, sccc.ConvolutionalConfig{})
	// The columns of the two generator matrices are the same but for their order.
	got, want := make([]int, 4*k), make([]int, 4*k)
	for bit := range k {
		data := bitsOf(1<<bit, k)
		word, mixed := encode(t, outer, data), make([]uint8, 2*k)
		for i, from := range interleaver {
			mixed[i] = word[from]
		}
		sent := encode(t, code, data)
		for i, b := range encode(t, inner, mixed) {
			want[i] |= int(b) << bit
			got[i] |= int(sent[i]) << bit
		}
	}
	require.ElementsMatch(t, want, got)
	require.NotEqual(t, want, got)
}

func TestRatesAreNested(t *testing.T) {
	data := testutil.Bits(testutil.Rand(3), 1, 100).Data
	long := encode(t, newCode(t, 100, sccc.Config{N: 950}), data)
	for _, n := range []int{100, 333, 400, 401, 800} {
		require.Equal(t, long[:n], encode(t, newCode(t, 100, sccc.Config{N: n}), data))
	}
}

// If the outer code is the identity, or the inner one a repetition, there is
// no cycle, and iterative decoding is exact.
func TestDecoderEqualsEnumerationWithoutCycles(t *testing.T) {
	eachPath(t, func(t *testing.T, cfg sccc.DecoderConfig) {
		for _, c := range []sccc.Config{
			{Outer: sccc.Generator{Forward: []sccc.Polynomial{1}}, N: 13},
			{Outer: sccc.Generator{Forward: []sccc.Polynomial{1}}, N: 50, Terminate: true},
			{Inner: sccc.Generator{Forward: []sccc.Polynomial{1, 1}}, N: 27},
			{Inner: sccc.Generator{Forward: []sccc.Polynomial{1, 1}}, N: 90, Terminate: true},
		} {
			code := newCode(t, 8, c)
			_, llr := send(t, code, 0, 4)
			want := enumerate(t, code, append(make([]float64, 8), llr...), cfg.Method)
			data, ext, _ := decode(t, newDecoder(t, code, cfg), 8, llr)
			for i, l := range want[8:] {
				require.InDelta(t, min(l, 1e8), min(ext[i], 1e8), 1e-9)
			}
			for i, b := range data {
				require.True(t, math.Abs(want[i]) < 1e-9 || want[i] < 0 == (b == 1))
			}
		}
	})
}

func TestDecodesAtEveryRate(t *testing.T) {
	eachPath(t, func(t *testing.T, cfg sccc.DecoderConfig) {
		for i, c := range []sccc.Config{{}, {N: 2600, Spread: 20}, {N: 9000, Terminate: true}, {Inner: sccc.Generator{Forward: []sccc.Polynomial{1}, Feedback: 0b11}}} {
			code := newCode(t, 1031, c)
			sent, llr := send(t, code, 4, uint64(i))
			data, ext, status := decode(t, newDecoder(t, code, cfg), code.K(), llr)
			require.True(t, status.Converged)
			require.Less(t, status.Iterations, 12)
			require.Equal(t, sent, data)
			for i, b := range encode(t, code, sent) {
				require.Equal(t, b == 1, ext[i]+llr[i] < 0)
			}
		}
	})
}

// The borders of the lanes delay messages, but leave the fixed point as it is.
func TestFastPathReachesTheExactFixedPoint(t *testing.T) {
	code := newCode(t, 4099, sccc.Config{N: 15000})
	_, llr := send(t, code, -1.5, 5)
	_, got, _ := decode(t, newDecoder(t, code, sccc.DecoderConfig{Iterations: 12}), code.K(), llr)
	_, want, _ := decode(t, newDecoder(t, code, sccc.DecoderConfig{Iterations: 12, Exact: true}), code.K(), llr)
	require.InDeltaSlice(t, want, got, 0.01)
}

// The paths differ only about the 15 borders between lanes, if no interleaver
// spreads that. One iteration has three passes, each of which forgets a border
// within 64 steps on either side.
func TestFastPathIsExactAwayFromTheBorders(t *testing.T) {
	const k = 16384
	inOrder := make([]int, 2*k)
	for i := range inOrder {
		inOrder[i] = i
	}
	code := newCode(t, k, sccc.Config{Interleaver: inOrder})
	_, llr := send(t, code, 0, 5)
	for _, method := range []sccc.Method{sccc.BCJR, sccc.MaxLog} {
		_, got, _ := decode(t, newDecoder(t, code, sccc.DecoderConfig{Method: method, Iterations: 1}), k, llr)
		_, want, _ := decode(t, newDecoder(t, code, sccc.DecoderConfig{Method: method, Iterations: 1, Exact: true}), k, llr)
		differ := 0
		for i, l := range want {
			if math.Abs(min(max(l, -15), 15)-got[i]) > 1e-3 {
				differ++
			}
		}
		t.Logf("method %d: %d of %d LLRs differ", method, differ, len(want))
		require.Less(t, differ, 15*3*128*2)
	}
}

func TestOnlyMaxLogIgnoresScale(t *testing.T) {
	code := newCode(t, 1024, sccc.Config{})
	_, llr := send(t, code, -6, 5)
	half := slices.Clone(llr)
	floats.Scale(0.5, half)
	eachPath(t, func(t *testing.T, cfg sccc.DecoderConfig) {
		cfg.Iterations = 1
		d := newDecoder(t, code, cfg)
		_, want, _ := decode(t, d, 1024, llr)
		_, got, _ := decode(t, d, 1024, half)
		floats.Scale(2, got)
		require.Equal(t, cfg.Method == sccc.MaxLog, floats.Distance(want, got, 2) < 0.01*floats.Norm(want, 2))
	})
}

func TestResumeGoesOn(t *testing.T) {
	code := newCode(t, 1024, sccc.Config{})
	sent, llr := send(t, code, 1.5, 6)
	eachPath(t, func(t *testing.T, cfg sccc.DecoderConfig) {
		_, _, whole := decode(t, newDecoder(t, code, cfg), 1024, llr)
		require.Greater(t, whole.Iterations, 2)
		cfg.Iterations = 1
		d, data := newDecoder(t, code, cfg), make([]uint8, 1024)
		for range 2 { // the second Decode must forget the first word
			status, err := d.Decode(data, nil, llr)
			for range whole.Iterations - 1 {
				require.NoError(t, err)
				require.False(t, status.Converged)
				status, err = d.Resume(data, nil, llr)
			}
			require.True(t, status.Converged)
			require.Equal(t, sent, data)
		}
	})
}

func TestGaussianModelScalesLLRs(t *testing.T) {
	code := newCode(t, 50, sccc.Config{N: 260})
	_, llr := send(t, code, 0, 7)
	_, got, _ := decode(t, newDecoder(t, code, sccc.DecoderConfig{Gaussian: sccc.Gaussian{Mean: 1, Variance: 1.69}}), 50, llr)
	for i, l := range llr {
		llr[i] = ((l+1)*(l+1) - (l-1)*(l-1)) / (2 * 1.69)
	}
	_, want, _ := decode(t, newDecoder(t, code, sccc.DecoderConfig{}), 50, llr)
	require.InDeltaSlice(t, want, got, 1e-6)
}

func TestExtremeLLRs(t *testing.T) {
	code := newCode(t, 1024, sccc.Config{N: 4500})
	sent := testutil.Bits(testutil.Rand(8), 1, 1024).Data
	word, noise := encode(t, code, sent), testutil.Bits(testutil.Rand(9), 1, code.N()).Data
	llrs := func(bits []uint8, size float64) (llr []float64) {
		for _, b := range bits {
			llr = append(llr, size*(1-2*float64(b)))
		}
		return llr
	}
	eachPath(t, func(t *testing.T, cfg sccc.DecoderConfig) {
		cfg.Iterations = 5
		d := newDecoder(t, code, cfg)
		for _, size := range []float64{40, 1e30, math.MaxFloat64, math.Inf(1)} {
			data, _, status := decode(t, d, 1024, llrs(word, size))
			require.Equal(t, tdmr.Status{Iterations: 1, Converged: true}, status)
			require.Equal(t, sent, data)
			_, _, status = decode(t, d, 1024, llrs(noise, size))
			require.False(t, status.Converged)
		}
		_, ext, status := decode(t, d, 1024, make([]float64, code.N()))
		require.False(t, status.Converged)
		require.InDeltaSlice(t, make([]float64, code.N()), ext, 1e-6)
	})
}

func TestNoAllocationsOnceWarm(t *testing.T) {
	code := newCode(t, 1024, sccc.Config{})
	data, llr := send(t, code, 3, 10)
	ext := make([]float64, code.N())
	eachPath(t, func(t *testing.T, cfg sccc.DecoderConfig) {
		d := newDecoder(t, code, cfg)
		require.Zero(t, testing.AllocsPerRun(2, func() { _, _ = d.Decode(data, ext, llr) }))
	})
}

func TestRefusesBadInput(t *testing.T) {
	for name, c := range map[string]struct {
		cfg  sccc.Config
		want error
	}{
		"rate above one":      {sccc.Config{N: 1}, tdmr.ErrParameter},
		"too long":            {sccc.Config{N: 1<<26 + 1}, tdmr.ErrTooLarge},
		"wide spread":         {sccc.Config{Spread: 2}, tdmr.ErrParameter},
		"short interleaver":   {sccc.Config{Interleaver: []int{0, 1}}, tdmr.ErrShape},
		"no permutation":      {sccc.Config{Interleaver: []int{0, 1, 1, 2}}, tdmr.ErrParameter},
		"two interleavers":    {sccc.Config{Interleaver: []int{0, 1, 3, 2}, Spread: 1}, tdmr.ErrParameter},
		"feedback on its own": {sccc.Config{Inner: sccc.Generator{Feedback: 3}}, tdmr.ErrParameter},
	} {
		_, err := sccc.New(2, testutil.Rand(1), c.cfg)
		require.ErrorIs(t, err, c.want, name)
	}
	_, err := sccc.New(2, nil, sccc.Config{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = sccc.NewDecoder(nil, sccc.DecoderConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)

	code := newCode(t, 2, sccc.Config{})
	for _, cfg := range []sccc.DecoderConfig{{Method: 2}, {Iterations: -1}, {Gaussian: sccc.Gaussian{Mean: 1}}} {
		_, err = sccc.NewDecoder(code, cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
	d, llr := newDecoder(t, code, sccc.DecoderConfig{}), make([]float64, 8)
	for _, call := range []func() (tdmr.Status, error){
		func() (tdmr.Status, error) { return d.Decode(nil, nil, nil) },
		func() (tdmr.Status, error) { return d.Decode(make([]uint8, 3), nil, llr) },
		func() (tdmr.Status, error) { return d.Resume(nil, make([]float64, 7), llr) },
	} {
		_, err = call()
		require.ErrorIs(t, err, tdmr.ErrShape)
	}
	llr[3] = math.NaN()
	_, err = d.Decode(nil, nil, llr)
	require.ErrorIs(t, err, tdmr.ErrNotFinite)
}

// BenchmarkDecode runs ten iterations on the paper's code.
func BenchmarkDecode(b *testing.B) {
	code := newCode(b, 32768, sccc.Config{})
	data, llr := send(b, code, -2, 1)
	for _, exact := range []bool{false, true} {
		b.Run(fmt.Sprint("exact=", exact), func(b *testing.B) {
			d := newDecoder(b, code, sccc.DecoderConfig{Iterations: 10, Exact: exact})
			for b.Loop() {
				_, _ = d.Decode(data, nil, llr)
			}
		})
	}
}
