package contract_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
)

type decoderCase struct {
	name  string
	code  ldpc.Encoder
	build func() ldpc.Decoder
	// hard is for a decoder that gives no extrinsic LLRs.
	hard bool
	// onePass is for a decoder that has no stopping rule to fail.
	onePass bool
}

func TestDecoders(t *testing.T) {
	for _, c := range decoders() {
		t.Run(c.name, func(t *testing.T) {
			clause(t, "bad input", c.badInput)
			clause(t, "noise near zero", c.noiseNearZero)
			clause(t, "extreme LLRs", c.extremeLLRs)
			clause(t, "outputs", c.outputs)
			clause(t, "earlier calls", c.earlierCalls)
			clause(t, "resuming", c.resuming)
			clause(t, "allocation", c.allocation)
		})
	}
}

type decodeMethod func(data []uint8, ext, llr []float64) (tdmr.Status, error)

// decodeMethodsOf returns Decode, and then Resume if dec has it.
func decodeMethodsOf(dec ldpc.Decoder) []decodeMethod {
	if r, ok := dec.(ldpc.Resumer); ok {
		return []decodeMethod{r.Decode, r.Resume}
	}
	return []decodeMethod{dec.Decode}
}

func encode(code ldpc.Encoder, seed uint64) (data []uint8, word tdmr.Bits) {
	data, word = shape{1, code.K()}.bits(seed).Data, tdmr.Track(make([]uint8, code.N()))
	return data, must(word, code.Encode(word.Data, data))
}

// received returns the LLRs of a word in Gaussian noise.
func (c decoderCase) received(sigma float64, seed uint64) tdmr.LLRs {
	_, word := encode(c.code, seed)
	llr := testutil.Normal(testutil.Rand(seed+1<<32), 1, c.code.N(), sigma)
	for i, bit := range word.Data {
		llr.Data[i] = 2 * (sign(bit) + llr.Data[i]) / (sigma * sigma)
	}
	return llr
}

// Most words need a few iterations at the first of these, and fail at the second.
const decodable, hopeless = 0.7, 2

// run makes a call, and checks what must hold of every call.
func (c decoderCase) run(t *testing.T, m decodeMethod, llr tdmr.LLRs, when string) outcome {
	t.Helper()
	defer watch(t, "LLRs", llr.Data)()
	out := outcome{bits: slices.Repeat([]uint8{7}, c.code.K())}
	if !c.hard {
		out.soft = tdmr.Track(slices.Repeat([]float64{math.NaN()}, c.code.N()))
	}
	var err error
	out.status, err = m(out.bits, out.soft.Data, llr.Data)
	require.NoError(t, err, when)
	requireNoNaN(t, out.soft.Data, when)
	require.LessOrEqual(t, slices.Max(out.bits), uint8(1), when)
	require.Positive(t, out.status.Iterations, when)
	return out
}

type badDecoding struct {
	name     string
	data     []uint8
	ext, llr []float64
	want     error
}

func (c decoderCase) badCalls(llr tdmr.LLRs) []badDecoding {
	k, n := c.code.K(), c.code.N()
	var bad []badDecoding
	for _, p := range withNaN(llr) {
		bad = append(bad, badDecoding{p.name, nil, nil, p.page.Data, p.want})
	}
	bad = append(bad, badDecoding{"nil LLRs", nil, nil, nil, tdmr.ErrShape})
	wrong := func(n int) []int { return []int{0, n - 1, n + 1, 2 * n} }
	for _, size := range wrong(k) {
		bad = append(bad, badDecoding{fmt.Sprint(size, " data bits"), make([]uint8, size), nil, llr.Data, tdmr.ErrShape})
	}
	for _, size := range wrong(n) {
		bad = append(bad, badDecoding{fmt.Sprint(size, " LLRs"), nil, nil, make([]float64, size), tdmr.ErrShape})
		if !c.hard {
			bad = append(bad, badDecoding{fmt.Sprint(size, " extrinsic LLRs"), nil, make([]float64, size), llr.Data, tdmr.ErrShape})
		}
	}
	return bad
}

func (b badDecoding) requireRefusal(t *testing.T, m decodeMethod) {
	t.Helper()
	_, err := m(b.data, b.ext, b.llr)
	require.ErrorIs(t, err, b.want, b.name)
}

func (c decoderCase) badInput(t *testing.T) {
	dec, llr := c.build(), c.received(decodable, 1)
	want := c.run(t, dec.Decode, llr, "first call")
	for _, b := range c.badCalls(llr) {
		b.requireRefusal(t, dec.Decode)
		requireSame(t, want, c.run(t, dec.Decode, llr, b.name), "after "+b.name)
	}
}

func (c decoderCase) noiseNearZero(t *testing.T) {
	data, word := encode(c.code, 2)
	methods := decodeMethodsOf(c.build())
	for _, size := range slices.Concat([]float64{4, 1e4, math.Inf(1)}, huge) {
		for i, m := range methods {
			when := fmt.Sprintf("LLRs of %v, call %d", size, i)
			out := c.run(t, m, believe(word, size, 1), when)
			require.Equal(t, data, out.bits, when)
			require.True(t, out.status.Converged, when)
			if !c.hard {
				// A bit may be in no check, or a code's last, and so hear nothing.
				heard := 0
				for i, l := range out.soft.Data {
					if l != 0 {
						requireSigns(t, word.Data[i:i+1], out.soft.Data[i:], when)
						heard++
					}
				}
				require.Greater(t, heard, len(word.Data)*9/10, when)
			}
		}
	}
}

func (c decoderCase) extremeLLRs(t *testing.T) {
	data, word := encode(c.code, 3)
	methods := decodeMethodsOf(c.build())
	want := c.run(t, methods[0], c.received(decodable, 3), "first call")
	for _, size := range append([]float64{math.Inf(1)}, huge...) {
		// The other bits alone would do, so sure bits must not spoil them.
		some, noWord := c.received(0.4, 3), believe(shape{1, c.code.N()}.bits(4), size, 1)
		for i := 0; i < len(word.Data); i += 3 {
			some.Data[i] = size * sign(word.Data[i])
		}
		for _, m := range methods {
			when := fmt.Sprint("a third of the LLRs at ", size)
			require.Equal(t, data, c.run(t, m, some, when).bits, when)
		}
		for _, m := range methods {
			c.run(t, m, noWord, fmt.Sprint("LLRs of ", size, " that spell no word"))
		}
	}
	c.run(t, methods[0], believe(word, math.SmallestNonzeroFloat64, 1), "tiny LLRs")
	erased := c.run(t, methods[0], believe(word, 0, 1), "all erased")
	require.Equal(t, c.onePass, erased.status.Converged, "an erased word must not pass for a decoded one")
	requireSame(t, want, c.run(t, methods[0], c.received(decodable, 3), "last call"), "after extreme LLRs")
}

// outputs requires that either may be nil, and that the LLRs are extrinsic.
func (c decoderCase) outputs(t *testing.T) {
	dec, llr := c.build(), c.received(decodable, 5)
	want := c.run(t, dec.Decode, llr, "both outputs")
	got := outcome{soft: want.soft.Clone(), bits: make([]uint8, c.code.K())}
	clear(got.soft.Data)
	got.status = must(dec.Decode(nil, nil, llr.Data))
	require.Equal(t, got.status, must(dec.Decode(got.bits, nil, llr.Data)))
	require.Equal(t, got.status, must(dec.Decode(nil, got.soft.Data, llr.Data)))
	requireSame(t, want, got, "one output at a time")

	if !c.hard {
		lone := with(tdmr.Track(make([]float64, c.code.N())), c.code.N()/2, 4)
		require.InDelta(t, 0, c.run(t, dec.Decode, lone, "one LLR").soft.Data[c.code.N()/2], 1e-3, "a bit's own LLR comes back")
	}
}

func (c decoderCase) earlierCalls(t *testing.T) {
	used := decodeMethodsOf(c.build())
	for i, sigma := range []float64{hopeless, decodable, 0.01, hopeless} {
		for k, m := range decodeMethodsOf(c.build()) {
			llr, when := c.received(sigma*(1-0.1*float64(k)), uint64(10+i)), fmt.Sprintf("word %d, call %d", i, k)
			requireSame(t, c.run(t, m, llr, when), c.run(t, used[k], llr, when), when)
		}
	}
}

func (c decoderCase) resuming(t *testing.T) {
	dec, ok := c.build().(ldpc.Resumer)
	if !ok {
		return
	}
	first, second := c.received(1, 6), c.received(decodable, 6)
	afresh := c.run(t, dec.Resume, second, "Resume")
	requireSame(t, c.run(t, dec.Decode, second, "Decode"), afresh, "Resume before Decode")

	c.run(t, dec.Decode, first, "Decode")
	want := c.run(t, dec.Resume, second, "Resume")
	c.run(t, dec.Decode, first, "Decode")
	for _, b := range c.badCalls(second) {
		b.requireRefusal(t, dec.Resume)
	}
	requireSame(t, want, c.run(t, dec.Resume, second, "Resume"), "after refusals")

	// What messages there are belong to the word before.
	for _, b := range c.badCalls(first) {
		b.requireRefusal(t, dec.Decode)
		requireSame(t, afresh, c.run(t, dec.Resume, second, "Resume"), "Resume after a Decode that failed: "+b.name)
	}
}

func (c decoderCase) allocation(t *testing.T) {
	var llrs [allocationInputs]tdmr.LLRs
	for i := range llrs {
		llrs[i] = c.received(decodable, uint64(20+i))
	}
	methods := decodeMethodsOf(c.build())
	out := c.run(t, methods[0], llrs[0], "first call")
	requireNoAllocation(t, func(i int) error {
		for _, m := range methods {
			if _, err := m(out.bits, out.soft.Data, llrs[i].Data); err != nil {
				return err
			}
		}
		return nil
	})
}
