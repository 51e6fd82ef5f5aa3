package ldpc

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// testCodes returns a code with circulants and one without. Both have checks
// of odd weight, which show a flipped sign where even ones would hide it.
func testCodes(t *testing.T) []*Code {
	rng := testutil.Rand(7)
	return []*Code{tileCode(t, rng, TileLayout{Rows: 1, Cols: 101, Down: 1, Across: 7}, 3, 0), socketCode(t, rng, 707, 3, 7)}
}

func eachDecoder(t *testing.T, iterations int, test func(code *Code, d *BPDecoder)) {
	for _, code := range testCodes(t) {
		for _, cfg := range everyConfig(iterations) {
			test(code, newDecoder(t, code, cfg))
		}
	}
}

// On a tree, sum-product gives the true marginals and min-sum the max-log ones.
func TestExactOnATree(t *testing.T) {
	code, err := FromRows(10, [][]int{{0, 1, 2}, {2, 3, 4, 5}, {5, 6}, {3, 7, 8, 9}}, CodeConfig{Punctured: []int{5}})
	require.NoError(t, err)
	llr := testutil.Normal(testutil.Rand(1), 1, code.N(), 3).Data
	sums, maxima := make([][2]float64, code.N()), make([][2]float64, code.N())
	word, syndrome := make([]uint8, code.Columns()), make([]uint8, code.Checks())
	for pattern := range 1 << len(word) {
		for c := range word {
			word[c] = uint8(pattern >> c & 1)
		}
		require.NoError(t, code.Syndrome(syndrome, word))
		if slices.Max(syndrome) > 0 {
			continue
		}
		weight := 1.0
		for i, c := range code.SentColumns() {
			weight *= math.Exp(-float64(word[c]) * llr[i])
		}
		for i, c := range code.SentColumns() {
			sums[i][word[c]] += weight
			maxima[i][word[c]] = max(maxima[i][word[c]], weight)
		}
	}
	for _, cfg := range everyConfig(6) {
		cfg.Scale, cfg.Offset, cfg.NoEarlyStop = 1, 0, true
		exact := map[Rule][][2]float64{SumProduct: sums, MinSum: maxima}[cfg.Rule]
		// Int8 rounds each of up to eight terms by half of a twelfth of the median.
		tolerance := map[Arithmetic]float64{Float64: 1e-12, Float32: 1e-5, Int8: 0.5}[cfg.Arithmetic]
		for i, ext := range runDecoder(t, code, newDecoder(t, code, cfg).Decode, llr).ext {
			require.InDelta(t, math.Log(exact[i][0]/exact[i][1])-llr[i], ext, tolerance, "%+v", cfg)
		}
	}
}

func TestScaleAndOffset(t *testing.T) {
	code, err := FromRows(3, [][]int{{0, 1, 2}}, CodeConfig{})
	require.NoError(t, err)
	for _, arithmetic := range []Arithmetic{Int8, Float32, Float64} {
		d := newDecoder(t, code, DecoderConfig{Arithmetic: arithmetic, Scale: 0.5, Offset: 0.25, Iterations: 1})
		require.Equal(t, []float64{-1.75, 0.75, -0.75}, runDecoder(t, code, d.Decode, []float64{2, -4, 6}).ext)
	}
}

func TestConflictingLLRsGiveNoNaN(t *testing.T) {
	eachDecoder(t, 100, func(code *Code, d *BPDecoder) {
		for _, size := range []float64{40, 1e30, math.MaxFloat64, math.Inf(1)} {
			signs, llr := testutil.Bits(testutil.Rand(2), 1, code.N()).Data, make([]float64, code.N())
			for i := range llr {
				llr[i] = size * (1 - 2*float64(signs[i]))
			}
			require.Equal(t, tdmr.Status{Iterations: 100}, runDecoder(t, code, d.Decode, llr).status, "%v, %+v", size, d.cfg)
		}
	})
}

func TestAKnownBitIsNeverFlipped(t *testing.T) {
	eachDecoder(t, 10, func(code *Code, d *BPDecoder) {
		data, _, llr := noisyWord(t, code, 0.2, testutil.Rand(3))
		column := code.DataColumns()[0]
		llr[column] = math.Copysign(math.Inf(1), -llr[column])
		got := runDecoder(t, code, d.Decode, llr)
		require.NotEqual(t, data[0], got.data[0])
		require.False(t, got.status.Converged)
	})
}

func TestZeroLLRsSayNothing(t *testing.T) {
	eachDecoder(t, 5, func(code *Code, d *BPDecoder) {
		got := runDecoder(t, code, d.Decode, make([]float64, code.N()))
		require.False(t, got.status.Converged)
		require.True(t, slices.Min(got.ext) == 0 && slices.Max(got.ext) == 0)
		wrong, err := tdmr.BitErrors(testutil.Bits(testutil.Rand(4), 1, code.K()).Data, got.data)
		require.NoError(t, err)
		require.InDelta(t, code.K()/2, wrong, 2*math.Sqrt(float64(code.K()))) // four standard errors
	})
}

func TestErasuresAreFilled(t *testing.T) {
	eachDecoder(t, 50, func(code *Code, d *BPDecoder) {
		rng := testutil.Rand(5)
		data, word, llr := noisyWord(t, code, 1, rng)
		for i, bit := range word {
			if llr[i] = math.Inf(1 - 2*int(bit)); rng.Float64() < 0.2 {
				llr[i] = 0
			}
		}
		got := runDecoder(t, code, d.Decode, llr)
		require.True(t, got.status.Converged)
		require.Equal(t, data, got.data)
	})
}

// Each SNR sees the same data and noise, so the counts may not rise at all.
func TestErrorsNeverRiseWithSNR(t *testing.T) {
	eachDecoder(t, 8, func(code *Code, d *BPDecoder) {
		for _, gain := range []float64{1, 16} {
			before := math.MaxInt
			for _, db := range []float64{0, 3, 6, 10, 20, 30, 40} {
				rng, total := testutil.Rand(6), 0
				for range 3 {
					data, _, llr := noisyWord(t, code, channel.SigmaFromEbN0(db, 1, code.Rate()), rng)
					for i := range llr {
						llr[i] *= gain
					}
					wrong, err := tdmr.BitErrors(data, runDecoder(t, code, d.Decode, llr).data)
					require.NoError(t, err)
					total += wrong
				}
				require.LessOrEqual(t, total, before, "%v dB, gain %v, %+v", db, gain, d.cfg)
				before = total
			}
			require.Zero(t, before)
		}
	})
}

func TestInt8InputAtItsLimitsDoesNotWrap(t *testing.T) {
	eachDecoder(t, 20, func(code *Code, d *BPDecoder) {
		d.cfg.NoEarlyStop = true
		data, word, _ := noisyWord(t, code, 1, testutil.Rand(8))
		llr, got := make([]int8, code.N()), make([]uint8, code.K())
		for i, bit := range word {
			llr[i] = [2]int8{math.MaxInt8, math.MinInt8}[bit]
		}
		status, err := d.DecodeInt8(got, nil, llr)
		require.NoError(t, err)
		require.True(t, status.Converged)
		require.Equal(t, data, got)
	})
}

// Shortening marks most bits as known by a large LLR, which must not set the scale.
func TestInt8ScaleIgnoresKnownBits(t *testing.T) {
	code := testCodes(t)[0]
	d := newDecoder(t, code, DecoderConfig{})
	for _, known := range []float64{1000, 1e30, math.Inf(1)} {
		rng := testutil.Rand(9)
		data, word, llr := noisyWord(t, code, 1.2, rng)
		for i, bit := range word {
			if rng.Float64() < 0.6 {
				llr[i] = known * (1 - 2*float64(bit))
			}
		}
		require.Equal(t, data, runDecoder(t, code, d.Decode, llr).data)
		require.InDelta(t, 10, d.engine.(*int8Engine).scale, 6) // 17 over a median of 1.6
	}
}

func TestResumeGoesOnWhereDecodeStopped(t *testing.T) {
	for _, code := range testCodes(t) {
		_, _, llr := noisyWord(t, code, 0.9, testutil.Rand(10))
		for _, cfg := range everyConfig(4) {
			cfg.NoEarlyStop = true
			want := runDecoder(t, code, newDecoder(t, code, cfg).Decode, llr)
			cfg.Iterations = 2
			d := newDecoder(t, code, cfg)
			runDecoder(t, code, d.Resume, llr)
			require.InDeltaSlice(t, want.ext, runDecoder(t, code, d.Resume, llr).ext, 1e-4, "%+v", cfg)
		}
	}
}

func TestResumeFollowsLLRsOfAnySize(t *testing.T) {
	eachDecoder(t, 20, func(code *Code, d *BPDecoder) {
		for _, gain := range []float64{0, 0.01, 3} {
			data, _, llr := noisyWord(t, code, 0.6, testutil.Rand(11))
			first := slices.Clone(llr)
			for i := range first {
				first[i] *= gain
			}
			runDecoder(t, code, d.Decode, first)
			require.Equal(t, data, runDecoder(t, code, d.Resume, llr).data, "gain %v, %+v", gain, d.cfg)
		}
	})
}

// starCode has one bit in all its checks, and a second bit in each.
func starCode(t *testing.T, checks int) *Code {
	rows := make([][]int, checks)
	for r := range rows {
		rows[r] = []int{0, r + 1}
	}
	code, err := FromRows(checks+1, rows, CodeConfig{})
	require.NoError(t, err)
	return code
}

func TestHeavyColumnsFallBackToFloat64(t *testing.T) {
	code := starCode(t, 121)
	require.Equal(t, Float64, newDecoder(t, code, DecoderConfig{Rule: SumProduct}).Config().Arithmetic)
	_, err := NewBPDecoder(code, DecoderConfig{Rule: SumProduct, Arithmetic: Float32})
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
}

// All checks send the hub their most, with it or against it. Each weight is the
// last or first of a format.
func TestSumProductPosteriorsDoNotOverflow(t *testing.T) {
	for _, checks := range []int{1, 2, 3, 4, 7, 8, 16, 17, 34, 35, 69, 70, 120} {
		code := starCode(t, checks)
		for _, schedule := range []Schedule{Layered, Flooding} {
			d := newDecoder(t, code, DecoderConfig{Rule: SumProduct, Schedule: schedule, Arithmetic: Float32, Iterations: 20, NoEarlyStop: true})
			for signs := range 4 {
				llr := slices.Repeat([]float64{math.Inf(-(signs & 1))}, code.N())
				llr[0] = math.Inf(-(signs >> 1))
				got := runDecoder(t, code, d.Decode, llr)
				require.Equal(t, signs == 0 || signs == 3, got.status.Converged)
				require.InEpsilon(t, math.Copysign(40*float64(checks), llr[1]), got.ext[0], 0.01, "%d checks", checks)
				require.InEpsilon(t, math.Copysign(40, llr[0]), got.ext[1], 0.01, "%d checks", checks)
			}
		}
	}
}

// Heavy columns have the coarsest posteriors, and heavy checks the longest sums.
func TestHeavySumProductFollowsThePlainLoop(t *testing.T) {
	rng := testutil.Rand(12)
	star, wide := starCode(t, 120), socketCode(t, rng, 3000, 3, 1000)
	// These LLRs keep the messages within float32's limit, and above zero.
	llrs := map[*Code][]float64{star: testutil.Normal(rng, 1, star.N(), 0.5).Data, wide: testutil.Normal(rng, 1, wide.N(), 2).Data}
	floats.AddConst(9, llrs[wide])
	for code, llr := range llrs {
		for _, schedule := range []Schedule{Layered, Flooding} {
			cfg := DecoderConfig{Rule: SumProduct, Schedule: schedule, Arithmetic: Float32, Iterations: 2, NoEarlyStop: true}
			got := runDecoder(t, code, newDecoder(t, code, cfg).Decode, llr).ext
			cfg.Arithmetic = Float64
			require.InDeltaSlice(t, runDecoder(t, code, newDecoder(t, code, cfg).Decode, llr).ext, got, 1e-4)
		}
	}
}

func TestWarmDecodersDoNotAllocate(t *testing.T) {
	eachDecoder(t, 3, func(code *Code, d *BPDecoder) {
		data, _, llr := noisyWord(t, code, 0.9, testutil.Rand(13))
		ext, whole := make([]float64, code.N()), make([]int8, code.N())
		batch, err := NewBatchDecoder(code, d.cfg)
		require.NoError(t, err)
		words, status, llrs := [][]uint8{data}, make([]tdmr.Status, 1), [][]float64{llr}
		require.Zero(t, testing.AllocsPerRun(2, func() {
			d.Decode(data, ext, llr)
			d.Resume(data, ext, llr)
			d.DecodeInt8(data, ext, whole)
			batch.Decode(words, status, llrs)
		}))
	})
}

func TestBadDecodingIsRefused(t *testing.T) {
	code := testCodes(t)[1]
	for _, cfg := range []DecoderConfig{
		{Rule: 2}, {Schedule: 2}, {Arithmetic: 4}, {Iterations: -1}, {Scale: 1.5}, {Offset: -1},
		{Rule: SumProduct, Scale: 0.75}, {Schedule: Flooding, Arithmetic: Int8},
	} {
		_, err := NewBPDecoder(code, cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter, "%+v", cfg)
	}
	_, err := NewBatchDecoder(nil, DecoderConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)

	d, llr := newDecoder(t, code, DecoderConfig{}), make([]float64, code.N())
	_, err = d.Decode(nil, nil, llr[1:])
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = d.Decode([]uint8{}, nil, llr)
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = d.Decode(nil, llr[1:], llr)
	require.ErrorIs(t, err, tdmr.ErrShape)
	llr[5] = math.NaN()
	_, err = d.Decode(nil, nil, llr)
	require.ErrorIs(t, err, tdmr.ErrNotFinite)
	batch, err := NewBatchDecoder(code, DecoderConfig{})
	require.NoError(t, err)
	require.ErrorIs(t, batch.Decode([][]uint8{nil}, make([]tdmr.Status, 1), [][]float64{llr}), tdmr.ErrNotFinite)
	require.ErrorIs(t, batch.Decode(nil, nil, [][]float64{llr}), tdmr.ErrShape)
}

// frameErrors sends the same data and noise to every decoder that it is given.
func frameErrors(t *testing.T, code *Code, cfg DecoderConfig, ebn0 float64, erased, frames int) (failed int) {
	d, rng, got := newDecoder(t, code, cfg), testutil.Rand(14), make([]uint8, code.K())
	for range frames {
		data, _, llr := noisyWord(t, code, channel.SigmaFromEbN0(ebn0, 1, code.Rate()), rng)
		for range erased {
			llr[rng.IntN(len(llr))] = 0
		}
		_, err := d.Decode(got, nil, llr)
		require.NoError(t, err)
		if !slices.Equal(data, got) {
			failed++
		}
	}
	return failed
}

// Int8 is given a lead of only 0.05 dB, over which failures fall by more than
// half. Erasures make messages small, and so show up their rounding.
func TestInt8IsCloseToFloat(t *testing.T) {
	code := sectorCode(t)
	for erased, ebn0 := range map[int]float64{0: 3.5, 1800: 4.85} {
		float := frameErrors(t, code, DecoderConfig{Arithmetic: Float32, Iterations: 10}, ebn0, erased, 150)
		whole := frameErrors(t, code, DecoderConfig{Arithmetic: Int8, Iterations: 10}, ebn0+0.05, erased, 150)
		t.Log(float, whole)
		require.True(t, float > 30 && float < 140, "the point must lie on the waterfall")
		require.Less(t, whole, float)
	}
}

// Saturation does its harm after convergence, so every iteration is run.
func TestLongInt8HasNoFloor(t *testing.T) {
	testutil.Long(t)
	for _, ebn0 := range []float64{3.9, 4.5, 6} {
		require.Zero(t, frameErrors(t, sectorCode(t), DecoderConfig{Iterations: 30, NoEarlyStop: true}, ebn0, 0, 10000))
	}
}

// A detector that clips its LLRs leaves a defect's as the only ordinary ones.
// They say nothing, and must stay small beside the rest.
func TestInt8KeepsADefectWeakAmongClippedLLRs(t *testing.T) {
	code := sectorCode(t)
	d, got := newDecoder(t, code, DecoderConfig{Arithmetic: Int8}), make([]uint8, code.K())
	for _, clip := range []float64{20, math.Inf(1)} {
		rng := testutil.Rand(15)
		for range 5 {
			data, word, llr := noisyWord(t, code, 1, rng)
			for i, bit := range word {
				if llr[i] = clip * (1 - 2*float64(bit)); rng.Float64() < 0.06 {
					llr[i] = 0.1 * rng.NormFloat64()
				}
			}
			_, err := d.Decode(got, nil, llr)
			require.NoError(t, err)
			require.True(t, slices.Equal(data, got), "clipped at %v", clip)
		}
	}
}
