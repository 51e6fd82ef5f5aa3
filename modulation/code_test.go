package modulation

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
	"github.com/gotdmr/tdmr/internal/testutil"
)

type namedCode struct {
	name string
	limits
	*Code
}

func namedCodes() []namedCode {
	codes := []namedCode{{"RLL17", rll(1, 7), RLL17()}, {"RLL27", rll(2, 7), RLL27()}, {"RLL04", rll(0, 4), RLL04()}, {"MTR28", mtr(2, 8), MTR28()}}
	add := func(method string, build func(*Constraint, int, int) (*Code, error), l limits, p, q int) {
		codes = append(codes, namedCode{fmt.Sprintf("%s_%d_%d", method, p, q), l, must(build(l.graph(), p, q))})
	}
	add("split", SplitStates, rll(1, 7), 2, 3)
	add("split", SplitStates, rll(2, 7), 1, 2)
	add("split", SplitStates, rll(0, 2), 7, 8)
	add("split", SplitStates, rll(2, 10), 8, 15)
	add("split", SplitStates, rll(3, 7), 2, 5)
	add("split", SplitStates, mtr(2, 9), 6, 7)
	add("block", NewBlockCode, rll(0, 5), 64, 65)
	add("block", NewBlockCode, mtr(3, 11), 8, 9)
	add("block", NewBlockCode, rll(1, 7), 126, 256)
	return codes
}

func encode(t require.TestingT, c *Code, data []uint8) []uint8 {
	coded := make([]uint8, c.EncodedLen(len(data)))
	require.NoError(t, c.Encode(coded, data))
	return coded
}

func roundTrip(t require.TestingT, c *Code, data []uint8) []uint8 {
	coded, back := encode(t, c, data), slices.Repeat([]uint8{9}, len(data))
	if invalid, err := c.Decode(back, coded); err != nil || invalid != 0 || !slices.Equal(back, data) {
		require.Failf(t, "no round trip", "%s came back as %s: %d invalid, %v", text(data), text(back), invalid, err)
	}
	return coded
}

// requireSound encodes blocks of every length up to longest, one after another.
// Their bits are all 0, all 1, or in between.
func requireSound(t require.TestingT, c *Code, longest int, rng *rand.Rand) (stream []uint8) {
	for _, n := range rng.Perm(longest + 1) {
		for _, ones := range rng.Perm(5) {
			data := make([]uint8, n)
			for i := range data {
				if rng.IntN(4) < ones {
					data[i] = 1
				}
			}
			stream = append(stream, roundTrip(t, c, data)...)
		}
	}
	require.NoError(t, c.Constraint().Check(stream))
	return stream
}

// requireBoundedErrors flips each channel bit in turn.
func requireBoundedErrors(t require.TestingT, c *Code, words int, rng *rand.Rand) (widest, seen int) {
	data := testutil.Bits(rng, 1, words*c.p).Data
	coded, back := encode(t, c, data), make([]uint8, len(data))
	memory, anticipation := c.Window()
	for flip := range coded {
		coded[flip] ^= 1
		seen += must(c.Decode(back, coded))
		coded[flip] ^= 1
		first := -1
		for i := range data {
			if back[i] == data[i] {
				continue
			}
			if first < 0 {
				first = i
			}
			widest = max(widest, i-first+1)
			if lag := i/c.p - flip/c.q; lag < -anticipation || lag > memory || back[i] > 1 {
				require.Failf(t, "error spread", "channel bit %d harmed data bit %d", flip, i)
			}
		}
	}
	return widest, seen
}

func TestCodesObeyAndDecodeAtEveryLength(t *testing.T) {
	for _, c := range namedCodes() {
		t.Run(c.name, func(t *testing.T) {
			rng := testutil.Rand(1)
			require.True(t, c.allows(requireSound(t, c.Code, 260, rng)))
			_, seen := requireBoundedErrors(t, c.Code, 2+100/c.p, rng)
			require.Positive(t, seen)
			data, coded := make([]uint8, 100), make([]uint8, c.EncodedLen(100))
			require.Zero(t, testing.AllocsPerRun(3, func() {
				if c.Encode(coded, data) != nil || testutil.Err(c.Decode(data, coded)) != nil {
					t.Fail()
				}
			}))
		})
	}
}

func TestEveryShortBlockFollowsEveryOther(t *testing.T) {
	for _, c := range namedCodes()[:6] {
		var blocks [][]uint8
		for n := 1; n <= 6; n++ {
			for v := range uint64(1 << n) {
				data := make([]uint8, n)
				bitpack.Unpack(data, v)
				blocks = append(blocks, roundTrip(t, c.Code, data))
			}
		}
		for _, a := range blocks {
			for _, b := range blocks {
				if joined := slices.Concat(a, b); !c.allows(joined) {
					t.Fatalf("%s: %s %s", c.name, text(a), text(b))
				}
			}
		}
	}
}

func TestEveryWordOfRLL04(t *testing.T) {
	data := make([]uint8, 16<<16)
	for v := range 1 << 16 {
		bitpack.Unpack(data[16*v:][:16], uint64(v))
	}
	require.True(t, rll(0, 4).allows(roundTrip(t, RLL04(), data)))
}

func TestPrintedTables(t *testing.T) {
	// From state 3 of Table II, through states 4, 2, 1, 5, 3 and 5.
	want := parse("001 010 100 100 000 010 000")
	require.Equal(t, want, encode(t, RLL17(), parse("00 10 11 11 01 11 00"))[:len(want)])
	want = parse("0100 1000 000100 100100 001000 00100100 00001000")
	require.Equal(t, want, encode(t, RLL27(), parse("10 11 000 010 011 0010 0011"))[:len(want)])

	widest, _ := requireBoundedErrors(t, RLL17(), 1000, testutil.Rand(2))
	require.LessOrEqual(t, widest, 6)
	widest, _ = requireBoundedErrors(t, RLL27(), 1000, testutil.Rand(2))
	require.Equal(t, 4, widest)
}

func TestBlockCodesHaveTheMostWords(t *testing.T) {
	// By search over every set of joining states.
	for _, l := range []limits{rll(2, 7), rll(1, 3), rll(0, 2), mtr(2, 4)} {
		const q = 12
		c, most := l.graph(), 0
		for joints := stateSet(1); joints <= c.all(); joints++ {
			words := 0
			for word := range uint32(1 << q) {
				fits := true
				for left := joints; left != 0 && fits; left &= left - 1 {
					fits = joints.has(c.afterWord(left.first(), word, q))
				}
				if fits {
					words++
				}
			}
			most = max(most, words)
		}
		require.Equal(t, uint128{low: uint64(most)}, must(NewBlockCode(c, 1, q)).words.(blockCoder).words.words, "%+v", l)
	}
}

func TestBuiltCodesForRandomLimits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d, q := rapid.IntRange(0, 4).Draw(t, "d"), rapid.IntRange(1, 10).Draw(t, "q")
		k := rapid.OneOf(rapid.IntRange(d+2, 14), rapid.Just(Unlimited)).Draw(t, "k")
		l := rapid.SampledFrom([]limits{rll(d, k), mtr(d+1, k)}).Draw(t, "limits")
		c, rng := l.graph(), testutil.Rand(rapid.Uint64().Draw(t, "seed"))
		p := int(c.Capacity() * float64(q))
		if p == 0 {
			t.Skip("no rate fits")
		}
		code, err := SplitStates(c, p, q)
		if c.Capacity()-float64(p)/float64(q) > 0.02 || !errors.Is(err, tdmr.ErrTooLarge) {
			require.NoError(t, err)
			require.True(t, l.allows(requireSound(t, code, 30, rng)))
			requireBoundedErrors(t, code, 20, rng)
		}
		code, err = NewBlockCode(c, 8*p-3, 8*q+2*d)
		require.NoError(t, err)
		require.True(t, l.allows(requireSound(t, code, 16*p, rng)))
	})
}

func TestBuiltCodesForRandomGraphs(t *testing.T) {
	rng, built := testutil.Rand(3), 0
	for range 1500 {
		next := make([][2]int, 1+rng.IntN(5))
		for s := range next {
			next[s] = [2]int{rng.IntN(len(next)+1) - 1, rng.IntN(len(next)+1) - 1}
		}
		c, err := NewConstraint(next)
		if err != nil {
			continue
		}
		q := 2 + rng.IntN(4)
		for _, build := range []func(*Constraint, int, int) (*Code, error){SplitStates, NewBlockCode} {
			if code, err := build(c, int(c.Capacity()*float64(q)), q); err == nil {
				requireSound(t, code, 12, rng)
				requireBoundedErrors(t, code, 10, rng)
				built++
			}
		}
	}
	require.Greater(t, built, 300)
}

func TestBadCodes(t *testing.T) {
	c := rll(2, 7).graph()
	for _, build := range []func(*Constraint, int, int) (*Code, error){SplitStates, NewBlockCode} {
		err := testutil.Err(build(c, 2, 3))
		require.ErrorIs(t, err, tdmr.ErrParameter)
		require.ErrorContains(t, err, "above the capacity, 0.517370")
		require.ErrorIs(t, testutil.Err(build(c, 0, 3)), tdmr.ErrParameter)
		require.ErrorIs(t, testutil.Err(build(nil, 1, 2)), tdmr.ErrParameter)
		require.ErrorIs(t, testutil.Err(build(c, 500, 1000)), tdmr.ErrTooLarge)
	}
	require.ErrorContains(t, testutil.Err(NewBlockCode(c, 8, 16)), "carries 7 data bits")
	require.ErrorContains(t, testutil.Err(SplitStates(must(NewConstraint(charge)), 1, 3)), "periodic")

	data, coded := []uint8{0, 2}, make([]uint8, RLL17().EncodedLen(2))
	require.ErrorIs(t, RLL17().Encode(coded, data), tdmr.ErrBit)
	require.ErrorIs(t, RLL17().Encode(coded[1:], data), tdmr.ErrShape)
	require.ErrorIs(t, testutil.Err(RLL17().Decode(data, coded[1:])), tdmr.ErrShape)
	coded[0] = 2
	require.ErrorIs(t, testutil.Err(RLL17().Decode(data, coded)), tdmr.ErrBit)
	require.ErrorIs(t, new(Code).Encode(nil, nil), tdmr.ErrParameter)
}

func BenchmarkCode(b *testing.B) {
	data := testutil.Bits(testutil.Rand(4), 1, 1<<15).Data
	for _, c := range namedCodes() {
		coded := encode(b, c.Code, data)
		benchmarkBits(b, c.name+"/encode", len(data), func() error { return c.Encode(coded, data) })
		benchmarkBits(b, c.name+"/decode", len(data), func() error { return testutil.Err(c.Decode(data, coded)) })
	}
}

func benchmarkBits(b *testing.B, name string, bits int, step func() error) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			if err := step(); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(float64(b.N)*float64(bits)/1e6/b.Elapsed().Seconds(), "Mb/s")
	})
}
