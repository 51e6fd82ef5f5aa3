package rs

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func mustCode[T Symbol](t require.TestingT, cfg Config) *Code[T] {
	c, err := New[T](cfg)
	require.NoError(t, err)
	return c
}

func randomSymbols[T Symbol](rng *rand.Rand, n, m int) []T {
	symbols := make([]T, n)
	for i := range symbols {
		symbols[i] = T(rng.IntN(1 << m))
	}
	return symbols
}

func randomWord[T Symbol](t require.TestingT, c *Code[T], rng *rand.Rand) []T {
	word := randomSymbols[T](rng, c.n, c.SymbolBits())
	require.NoError(t, c.Encode(word, word[:c.k]))
	return word
}

// damage returns a copy of word with errors and erasures, some of which keep
// their value.
func damage[T Symbol](word []T, m, errors, erasures int, rng *rand.Rand) (got []T, erased []int) {
	got, places := slices.Clone(word), rng.Perm(len(word))
	for _, i := range places[:errors] {
		got[i] ^= T(1 + rng.IntN(1<<m-1))
	}
	erased = places[errors:][:erasures]
	for _, i := range erased {
		got[i] ^= T(rng.IntN(1<<m) * min(rng.IntN(4), 1))
	}
	return got, erased
}

func distance[T Symbol](a, b []T) (d int) {
	for i := range a {
		if a[i] != b[i] {
			d++
		}
	}
	return d
}

func requireCorrects[T Symbol](t require.TestingT, c *Code[T], errors, erasures int, rng *rand.Rand) {
	sent := randomWord(t, c, rng)
	got, erased := damage(sent, c.SymbolBits(), errors, erasures, rng)
	wrong := distance(got, sent)
	fixed, err := c.NewDecoder().Decode(got, erased)
	require.NoError(t, err, "%d errors, %d erasures", errors, erasures)
	require.Equal(t, sent, got)
	require.Equal(t, wrong, fixed)
}

func TestParityOfAQRCode(t *testing.T) {
	// "01234567" in version 1-M, the worked example of the QR standard.
	data := []byte{0x10, 0x20, 0x0c, 0x56, 0x61, 0x80, 0xec, 0x11, 0xec, 0x11, 0xec, 0x11, 0xec, 0x11, 0xec, 0x11}
	word := make([]byte, 26)
	require.NoError(t, mustCode[byte](t, Config{N: 26, K: 16}).Encode(word, data))
	require.Equal(t, append(data, 0xa5, 0x24, 0xd4, 0xc1, 0xed, 0x36, 0xc7, 0x87, 0x2c, 0x55), word)
}

func TestThreeErrorsAtEachFirstRoot(t *testing.T) {
	rng := testutil.Rand(1)
	for _, root := range []int{0, 1, 2, 14, 15} {
		c := mustCode[byte](t, Config{SymbolBits: 4, FirstRoot: root, K: 9})
		for range 100 {
			requireCorrects(t, c, 3, 0, rng)
		}
	}
}

func TestEverySplitOfErrorsAndErasures(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		testSplits[byte](t, Config{FirstRoot: 1, K: 239}, level)
		testSplits[byte](t, Config{Poly: 0x187, FirstRoot: 112, RootStep: 11, K: 223}, level)
		testSplits[byte](t, Config{K: 1}, level)
		testSplits[byte](t, Config{SymbolBits: 3, K: 2}, level)
		testSplits[uint16](t, Config{SymbolBits: 10, N: 450, K: 410}, level)
		testSplits[uint16](t, Config{SymbolBits: 12, N: 2800, K: 2731}, level)
		testSplits[uint16](t, Config{FirstRoot: 65000, RootStep: 65534, K: 65530}, level)
	})
	testSplits[uint16](t, Config{SymbolBits: 9, N: 300, K: 44}, cpu.Best())
	testSplits[uint16](t, Config{SymbolBits: 9, N: 300, K: 43}, cpu.Best())
}

func testSplits[T Symbol](t *testing.T, cfg Config, level cpu.Level) {
	c, err := newCode[T](cfg, level)
	require.NoError(t, err)
	rng := testutil.Rand(2)
	for errors := range c.Radius() + 1 {
		requireCorrects(t, c, errors, c.parity()-2*errors, rng)
	}
}

func TestRandomCodesAgreeWithThePlainLoops(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.IntRange(3, 16).Draw(t, "m")
		n := rapid.IntRange(2, min(1<<m-1, 700)).Draw(t, "n")
		cfg := Config{
			SymbolBits: m, N: n, K: n - rapid.IntRange(1, min(n-1, 70)).Draw(t, "parity"),
			FirstRoot: rapid.IntRange(0, 1<<m-1).Draw(t, "root"), RootStep: 1 << rapid.IntRange(0, m-1).Draw(t, "step"),
		}
		rng := testutil.Rand(rapid.Uint64().Draw(t, "seed"))
		for _, level := range cpu.Levels() {
			testAgainstPlain[uint16](t, cfg, level, rng)
			if m <= 8 {
				testAgainstPlain[byte](t, cfg, level, rng)
			}
		}
	})
}

func testAgainstPlain[T Symbol](t require.TestingT, cfg Config, level cpu.Level, rng *rand.Rand) {
	tuned, err := newCode[T](cfg, level)
	require.NoError(t, err)
	plain := *tuned
	plain.matrices = nil
	word := randomWord(t, tuned, rng)
	fixed, err := plain.NewDecoder().Decode(word, nil)
	require.NoError(t, err)
	require.Zero(t, fixed)
	for _, c := range []*Code[T]{tuned, &plain} {
		erasures := rng.IntN(c.parity() + 1)
		requireCorrects(t, c, rng.IntN((c.parity()-erasures)/2+1), erasures, rng)
	}
}

func TestDecoderEqualsSearchOverAllCodewords(t *testing.T) {
	rng := testutil.Rand(3)
	for _, cfg := range []Config{{SymbolBits: 3, K: 3}, {SymbolBits: 3, N: 5, K: 2, FirstRoot: 3}, {SymbolBits: 4, N: 8, K: 2}} {
		full, m := mustCode[byte](t, cfg), cfg.SymbolBits
		var codewords [][]byte
		for data := range 1 << (m * full.k) {
			word := make([]byte, full.n)
			for i := range full.k {
				word[i] = byte(data >> (m * i) & (1<<m - 1))
			}
			require.NoError(t, full.Encode(word, word[:full.k]))
			codewords = append(codewords, word)
		}
		for radius := range full.Radius() + 1 {
			c, err := full.WithRadius(radius)
			require.NoError(t, err)
			d := c.NewDecoder()
			for range 1500 {
				errors := rng.IntN(c.n)
				got, erased := damage(codewords[rng.IntN(len(codewords))], m, errors, rng.IntN(c.n-errors+1), rng)
				want, wantErr := slices.Clone(got), ErrUncorrectable
				for _, w := range codewords {
					cost := 2*distance(w, got) + len(erased)
					for _, i := range erased {
						cost -= 2 * distance(w[i:i+1], got[i:i+1])
					}
					if cost <= 2*radius+c.parity()%2 {
						want, wantErr = w, nil
					}
				}
				_, err := d.Decode(got, erased)
				require.Equal(t, wantErr, err)
				require.Equal(t, want, got)
			}
		}
	}
}

func TestInterleavedCorrectsBursts(t *testing.T) {
	const depth = 5
	rng := testutil.Rand(4)
	for _, n := range []int{40, 5000} {
		c, err := mustCode[uint16](t, Config{SymbolBits: 13, N: n, K: n - 8}).Interleave(depth)
		require.NoError(t, err)
		data, sent, d := randomSymbols[uint16](rng, c.K(), 13), make([]uint16, c.N()), c.NewDecoder()
		require.NoError(t, c.Encode(sent, data))
		require.Equal(t, data, sent[:c.K()])
		for _, burst := range []struct {
			length     int
			erase, fix bool
		}{{4 * depth, false, true}, {4*depth + 1, false, false}, {8 * depth, true, true}, {8*depth + 1, true, false}} {
			for _, start := range []int{0, 17, c.N() - burst.length} {
				got := slices.Clone(sent)
				var erased []int
				for i := start; i < start+burst.length; i++ {
					if got[i] ^= uint16(1 + rng.IntN(8191)); burst.erase {
						erased = append(erased, i)
					}
				}
				before := slices.Clone(got)
				fixed, err := d.Decode(got, erased)
				if burst.fix {
					require.NoError(t, err)
					require.Equal(t, burst.length, fixed)
					require.Equal(t, sent, got)
				} else {
					require.ErrorIs(t, err, ErrUncorrectable)
					require.Equal(t, before, got)
				}
			}
		}
	}
}

func TestPackAndUnpack(t *testing.T) {
	rng := testutil.Rand(5)
	for m := 3; m <= 16; m++ {
		c := mustCode[uint16](t, Config{SymbolBits: m, N: 7, K: 3})
		symbols, back, bits := randomSymbols[uint16](rng, 9, m), make([]uint16, 9), make([]uint8, 9*m)
		require.NoError(t, c.Unpack(bits, symbols))
		for i, bit := range bits {
			require.Equal(t, uint8(symbols[i/m]>>(m-1-i%m)&1), bit)
		}
		require.NoError(t, c.Pack(back, bits))
		require.Equal(t, symbols, back)
		bits[m] = 2
		require.ErrorIs(t, c.Pack(back, bits), tdmr.ErrBit)
		require.ErrorIs(t, c.Pack(back, bits[1:]), tdmr.ErrShape)
		require.ErrorIs(t, c.Unpack(bits[1:], symbols), tdmr.ErrShape)
	}
}

func TestBadConfigs(t *testing.T) {
	for cfg, says := range map[Config]string{
		{Poly: 0x11b, K: 239}:                "0x11b is not primitive",
		{Poly: 0x100, K: 239}:                "not primitive",
		{Poly: -1, K: 239}:                   "not primitive",
		{SymbolBits: 8, Poly: 0x1d, K: 239}:  "highest bit must be 0x100",
		{SymbolBits: 2, K: 1}:                "SymbolBits",
		{SymbolBits: 17, K: 1}:               "SymbolBits",
		{SymbolBits: 10, K: 1}:               "use uint16",
		{N: 256, K: 239}:                     "N: ",
		{}:                                   "K: ",
		{K: 255}:                             "K: ",
		{FirstRoot: -1, K: 239}:              "FirstRoot",
		{SymbolBits: 8, RootStep: 5, K: 239}: "shares the factor 5",
	} {
		_, err := New[byte](cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter, "%+v", cfg)
		require.ErrorContains(t, err, says)
	}
}

func TestBadInputLeavesTheWord(t *testing.T) {
	c := mustCode[byte](t, Config{SymbolBits: 4, K: 9})
	d, word := c.NewDecoder(), randomWord(t, c, testutil.Rand(6))
	word[3] ^= 1
	before := slices.Clone(word)
	second := func(_ int, err error) error { return err }
	require.ErrorContains(t, second(d.Decode(word, []int{2, 5, 2})), "index 2 is repeated")
	require.ErrorContains(t, second(d.Decode(word, []int{5, 15})), "index 15 is out of range")
	require.ErrorIs(t, second(d.Decode(word, []int{-1})), tdmr.ErrParameter)
	require.ErrorIs(t, second(d.Decode(word, []int{0, 1, 2, 3, 4, 5, 6})), ErrUncorrectable)
	require.ErrorIs(t, second(d.Decode(word[1:], nil)), tdmr.ErrShape)
	require.ErrorContains(t, second(d.Decode(append(word[:14:14], 16), nil)), "symbol 16 at index 14 is out of range")
	require.ErrorContains(t, c.Encode(word, []byte{8: 200}), "symbol 200 at index 8 is out of range")
	require.ErrorIs(t, c.Encode(word, nil), tdmr.ErrShape)
	require.ErrorIs(t, c.Encode(word[1:], word[:9]), tdmr.ErrShape)
	require.Equal(t, before, word)
	require.NoError(t, second(d.Decode(word, []int{2, 5})), "a refused call leaves no marks")

	_, err := c.WithRadius(4)
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = c.Interleave(0)
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = c.Interleave(1 << 30)
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
	require.Error(t, new(Code[byte]).Encode(nil, nil))
	require.Error(t, second(new(Code[byte]).NewDecoder().Decode(nil, nil)))
	require.Error(t, second(new(Decoder[byte]).Decode(nil, nil)))
	require.Error(t, second(new(InterleavedDecoder[byte]).Decode(nil, nil)))
}

func TestNoAllocation(t *testing.T) {
	rng := testutil.Rand(7)
	c := mustCode[uint16](t, Config{SymbolBits: 10, N: 450, K: 410})
	woven, err := c.Interleave(1)
	require.NoError(t, err)
	d, wd, sent, word := c.NewDecoder(), woven.NewDecoder(), randomWord(t, c, rng), make([]uint16, 450)
	for errors, want := range map[int]error{0: nil, 15: nil, 30: ErrUncorrectable} {
		got, erased := damage(sent, 10, errors, 10, rng)
		var errs [4]error
		require.Zero(t, testing.AllocsPerRun(5, func() {
			errs[0], errs[1] = c.Encode(word, sent[:410]), woven.Encode(word, sent[:410])
			copy(word, got)
			_, errs[2] = d.Decode(word, erased)
			copy(word, got)
			_, errs[3] = wd.Decode(word, erased)
		}))
		require.Equal(t, [4]error{nil, nil, want, want}, errs)
	}
}

func BenchmarkCodec(b *testing.B) {
	for _, level := range cpu.Levels() {
		benchmarkCodec[byte](b, Config{SymbolBits: 8, FirstRoot: 1, N: 255, K: 239}, level)
		benchmarkCodec[uint16](b, Config{SymbolBits: 10, N: 450, K: 410}, level)
		benchmarkCodec[uint16](b, Config{SymbolBits: 12, N: 2795, K: 2731}, level)
	}
}

func benchmarkCodec[T Symbol](b *testing.B, cfg Config, level cpu.Level) {
	c, err := newCode[T](cfg, level)
	require.NoError(b, err)
	rng, d, word := testutil.Rand(8), c.NewDecoder(), make([]T, c.n)
	run := func(job string, errors int, step func(in []T) error) {
		words := make([][]T, 256)
		for i := range words {
			words[i], _ = damage(randomWord(b, c, rng), cfg.SymbolBits, errors, 0, rng)
		}
		b.Run(fmt.Sprintf("%d_%d/%s/%v", c.n, c.k, job, level), func(b *testing.B) {
			b.SetBytes(int64(c.k * cfg.SymbolBits / 8))
			for i := 0; b.Loop(); i++ {
				if err := step(words[i%len(words)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	decode := func(in []T) error {
		copy(word, in)
		_, err := d.Decode(word, nil)
		return err
	}
	run("encode", 0, func(in []T) error { return c.Encode(word, in[:c.k]) })
	run("clean", 0, decode)
	run("errors", c.Radius(), decode)
}
