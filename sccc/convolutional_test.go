package sccc_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/sccc"
)

var (
	_ ldpc.Encoder = (*sccc.Code)(nil)
	_ ldpc.Encoder = (*sccc.Convolutional)(nil)
	_ ldpc.Resumer = (*sccc.Decoder)(nil)
	_ ldpc.Decoder = (*sccc.ConvolutionalDecoder)(nil)

	paperOuter = sccc.Generator{Forward: []sccc.Polynomial{0b11, 0b1011}}
	paperInner = sccc.Generator{Forward: []sccc.Polynomial{0b11, 0b1011}, Feedback: 0b11}
)

func encode(t require.TestingT, code ldpc.Encoder, data []uint8) []uint8 {
	word := make([]uint8, code.N())
	require.NoError(t, code.Encode(word, data))
	return word
}

func bitsOf(value, n int) []uint8 {
	bits := make([]uint8, n)
	for i := range bits {
		bits[i] = uint8(value >> i & 1)
	}
	return bits
}

// enumerate returns the extrinsic LLRs of the data bits and then the code bits.
func enumerate(t require.TestingT, code ldpc.Encoder, llr []float64, a sccc.Method) []float64 {
	weights := make([][2]float64, len(llr))
	for value := range 1 << code.K() {
		bits := bitsOf(value, code.K())
		bits = append(bits, encode(t, code, bits)...)
		cost := 0.0
		for i, b := range bits {
			cost += float64(b) * llr[i]
		}
		for i, b := range bits {
			w := math.Exp(float64(b)*llr[i] - cost)
			if a == sccc.MaxLog {
				weights[i][b] = max(weights[i][b], w)
			} else {
				weights[i][b] += w
			}
		}
	}
	ext := make([]float64, len(llr))
	for i, w := range weights {
		ext[i] = math.Log(w[0] / w[1])
	}
	return ext
}

func drawGenerator(t *rapid.T) sccc.Generator {
	polynomial := rapid.Map(rapid.IntRange(1, 31), func(p int) sccc.Polynomial { return sccc.Polynomial(p) })
	g := sccc.Generator{Forward: rapid.SliceOfN(polynomial, 1, 3).Draw(t, "forward"), Feedback: polynomial.Draw(t, "feedback") | 1}
	g.Forward[0] |= 1
	return g
}

func TestEncoderMultipliesByItsGenerator(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, value := drawGenerator(t), rapid.IntRange(0, 1<<12-1).Draw(t, "data")
		terminate := rapid.Bool().Draw(t, "terminate")
		code, err := sccc.NewConvolutional(12, g, sccc.ConvolutionalConfig{Terminate: terminate})
		require.NoError(t, err)
		word := encode(t, code, bitsOf(value, 12))
		times := func(a int, p sccc.Polynomial) (product int) {
			for i := range 5 {
				product ^= a << i * int(p>>i&1)
			}
			return product
		}
		outputs := make([]int, len(g.Forward))
		for i, b := range word {
			outputs[i%len(outputs)] |= int(b) << (i / len(outputs))
		}
		for j, p := range g.Forward {
			require.Equal(t, times(value, p)%(1<<12), times(outputs[j], g.Feedback)%(1<<12))
			if terminate { // nothing was cut off, so the outputs are whole multiples
				require.Equal(t, times(outputs[0], p), times(outputs[j], g.Forward[0]))
			}
		}
	})
}

func TestOuterCodeHasFreeDistanceFive(t *testing.T) {
	code, err := sccc.NewConvolutional(10, paperOuter, sccc.ConvolutionalConfig{Terminate: true})
	require.NoError(t, err)
	least := code.N()
	for value := 1; value < 1<<10; value++ {
		weight, err := tdmr.BitErrors(encode(t, code, bitsOf(value, 10)), make([]uint8, code.N()))
		require.NoError(t, err)
		least = min(least, weight)
	}
	require.Equal(t, 5, least)
}

func TestConvolutionalDecoderEqualsEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := rapid.OneOf(rapid.Just(paperOuter), rapid.Just(paperInner), rapid.Custom(drawGenerator)).Draw(t, "generator")
		k, a := rapid.IntRange(1, 8).Draw(t, "k"), rapid.SampledFrom([]sccc.Method{sccc.BCJR, sccc.MaxLog}).Draw(t, "algorithm")
		code, err := sccc.NewConvolutional(k, g, sccc.ConvolutionalConfig{Terminate: rapid.Bool().Draw(t, "terminate")})
		require.NoError(t, err)
		d, err := sccc.NewConvolutionalDecoder(code, sccc.ConvolutionalDecoderConfig{Method: a})
		require.NoError(t, err)
		llr := testutil.Normal(testutil.Rand(rapid.Uint64().Draw(t, "seed")), 1, k+code.N(), 2).Data
		got := make([]float64, len(llr))
		require.NoError(t, d.Extrinsic(got[:k], got[k:], llr[:k], llr[k:]))
		for i, want := range enumerate(t, code, llr, a) {
			if got[i] != want {
				require.InDelta(t, want, got[i], 1e-9, "bit %d", i)
			}
		}

		clear(llr[:k])
		data := make([]uint8, k)
		_, err = d.Decode(data, nil, llr[k:])
		require.NoError(t, err)
		for i, want := range enumerate(t, code, llr, a)[:k] {
			require.Equal(t, want < 0, data[i] == 1)
		}
	})
}

func TestConvolutionalRefusesBadInput(t *testing.T) {
	for name, c := range map[string]struct {
		k    int
		g    sccc.Generator
		want error
	}{
		"no data":          {0, paperOuter, tdmr.ErrParameter},
		"too long":         {math.MaxInt, paperOuter, tdmr.ErrTooLarge},
		"no outputs":       {4, sccc.Generator{}, tdmr.ErrParameter},
		"zero polynomial":  {4, sccc.Generator{Forward: []sccc.Polynomial{1, 0}}, tdmr.ErrParameter},
		"only delays":      {4, sccc.Generator{Forward: []sccc.Polynomial{2, 6}}, tdmr.ErrParameter},
		"acausal feedback": {4, sccc.Generator{Forward: []sccc.Polynomial{1}, Feedback: 6}, tdmr.ErrParameter},
		"too much memory":  {4, sccc.Generator{Forward: []sccc.Polynomial{1<<31 | 1}}, tdmr.ErrTooLarge},
	} {
		_, err := sccc.NewConvolutional(c.k, c.g, sccc.ConvolutionalConfig{})
		require.ErrorIs(t, err, c.want, name)
	}
	_, err := sccc.NewConvolutionalDecoder(nil, sccc.ConvolutionalDecoderConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)

	code, err := sccc.NewConvolutional(2, paperOuter, sccc.ConvolutionalConfig{})
	require.NoError(t, err)
	require.ErrorIs(t, code.Encode(make([]uint8, 4), []uint8{0, 2}), tdmr.ErrBit)
	require.ErrorIs(t, code.Encode(make([]uint8, 5), []uint8{0, 1}), tdmr.ErrShape)
	d, err := sccc.NewConvolutionalDecoder(code, sccc.ConvolutionalDecoderConfig{})
	require.NoError(t, err)
	require.ErrorIs(t, d.Extrinsic(nil, nil, []float64{0, math.NaN()}, make([]float64, 4)), tdmr.ErrNotFinite)
	require.ErrorIs(t, d.Extrinsic(make([]float64, 3), nil, nil, make([]float64, 4)), tdmr.ErrShape)
}
