package detector_test

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var grainChannels = sync.OnceValue(func() map[float64]*channel.FourGrain {
	all := map[float64]*channel.FourGrain{}
	for _, p2 := range []float64{0, 0.25, 0.5} {
		all[p2], _ = channel.NewFourGrain(p2, channel.FourGrainConfig{})
	}
	return all
})

func grainDetectorOf(t require.TestingT, ch *channel.FourGrain, cfg detector.FourGrainConfig) *detector.FourGrain {
	d, err := detector.NewFourGrain(ch, cfg)
	require.NoError(t, err)
	return d
}

func allGrainDetectors(t require.TestingT, ch *channel.FourGrain) map[string]detector.Detector {
	oneRow, err := detector.NewFourGrainOneRow(ch, detector.FourGrainOneRowConfig{})
	require.NoError(t, err)
	printed, err := detector.NewFourGrainAsPrinted(ch, detector.FourGrainAsPrintedConfig{})
	require.NoError(t, err)
	return map[string]detector.Detector{"onerow": oneRow, "printed": printed, "default": grainDetectorOf(t, ch, detector.FourGrainConfig{})}
}

func readGrains(t require.TestingT, ch *channel.FourGrain, rows, cols int, seed uint64) (x tdmr.Bits, y tdmr.Samples) {
	rng := testutil.Rand(seed)
	x = testutil.Bits(rng, rows, cols)
	require.NoError(t, ch.Transmit(&y, x, rng))
	return x, y
}

func detectGrains(t require.TestingT, d detector.Detector, y tdmr.Samples, prior tdmr.LLRs) (llr tdmr.LLRs) {
	_, err := d.Detect(&llr, y, prior)
	require.NoError(t, err)
	require.False(t, slices.ContainsFunc(llr.Data, math.IsNaN))
	return llr
}

// eachGrainTiling visits every tiling of a page, with its probability. last
// holds, for each cell, the cell at the bottom right of its grain.
func eachGrainTiling(ch *channel.FourGrain, rows, cols int, visit func(last []int, p float64)) {
	last := slices.Repeat([]int{-1}, rows*cols)
	var grow func(p float64)
	grow = func(p float64) {
		i := slices.Index(last, -1)
		if i < 0 {
			visit(last, p)
			return
		}
		blocked, bottom := i%cols == cols-1 || last[i+1] >= 0, i/cols == rows-1
		q := ch.Growth(i/cols, rows, blocked)
		for shape, odds := range []float64{q.Single, q.Vertical, q.Horizontal, q.Square} {
			down, right := shape%2*cols, shape/2
			if down > 0 && bottom || right > 0 && blocked {
				continue
			}
			fill := func(v int) { last[i], last[i+right], last[i+down], last[i+down+right] = v, v, v, v }
			fill(i + down + right)
			grow(p * odds)
			fill(-1)
		}
	}
	grow(1)
}

// enumerateGrains sums, for each bit and value, P(y|x) times the other bits'
// priors, over all tilings.
func enumerateGrains(ch *channel.FourGrain, y tdmr.Samples, prior tdmr.LLRs) []float64 {
	likelihood := make([][2]float64, len(y.Data))
	eachGrainTiling(ch, y.Rows, y.Cols, func(last []int, p float64) {
		for i, l := range last {
			if y.Data[i] != y.Data[l] {
				return
			}
		}
		for i := range last {
			w := p
			for j, l := range last {
				if j == l && j != i {
					w /= 1 + math.Exp(y.Data[j]*prior.Data[j])
				}
			}
			for bit, level := range []float64{-1, 1} {
				if last[i] != i || y.Data[i] == level {
					likelihood[i][bit] += w
				}
			}
		}
	})
	llr := make([]float64, len(y.Data))
	for i, l := range likelihood {
		llr[i] = math.Log(l[0] / l[1])
	}
	return llr
}

func requireGrainLLRs(t require.TestingT, want, got []float64) {
	for i := range want {
		if want[i] != got[i] {
			require.InDelta(t, want[i], got[i], 1e-9, "cell %d", i)
		}
	}
}

func TestGrainTilingCounts(t *testing.T) {
	for shape, want := range map[[2]int]int{{2, 2}: 8, {2, 3}: 26, {3, 3}: 163, {4, 4}: 15623} {
		count, total := 0, 0.0
		eachGrainTiling(grainChannels()[0.25], shape[0], shape[1], func(_ []int, p float64) { count, total = count+1, total+p })
		require.Equal(t, want, count)
		require.InDelta(t, 1, total, 1e-12)
	}
}

// The detector's likelihood must be that of the channel as it really runs.
func TestGrainEnumerationMatchesTheChannel(t *testing.T) {
	const pages = 50000
	ch, rng := grainChannels()[0.25], testutil.Rand(1)
	x := tdmr.Bits{Rows: 3, Cols: 3, Data: []uint8{0, 1, 0, 1, 0, 1, 0, 1, 1}}
	var want, got [512]float64
	eachGrainTiling(ch, 3, 3, func(last []int, p float64) {
		pattern := 0
		for i, l := range last {
			pattern |= int(x.Data[l]) << i
		}
		want[pattern] += p
	})
	var y tdmr.Samples
	for range pages {
		_ = ch.Transmit(&y, x, rng)
		pattern := 0
		for i, v := range y.Data {
			pattern |= int(v+1) / 2 << i
		}
		got[pattern] += 1.0 / pages
	}
	for pattern, p := range want {
		require.InDelta(t, p, got[pattern], 4.5*math.Sqrt(p/pages), "4.5 standard errors")
	}
}

func TestFourGrainEqualsEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ch := grainChannels()[rapid.SampledFrom([]float64{0.25, 0, 0.5}).Draw(t, "P2")]
		rows := rapid.IntRange(1, detector.MaxFourGrainRows).Draw(t, "rows")
		cols, seed := max(16/rows-rapid.IntRange(0, 3).Draw(t, "narrower"), 1), rapid.Uint64().Draw(t, "seed")
		x, y := readGrains(t, ch, rows, cols, seed)
		prior := testutil.Normal(testutil.Rand(seed+1), rows, cols, 3)
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, rows*cols-1), 0, 4).Draw(t, "known") {
			prior.Data[i] = math.Inf(-int(x.Data[i]))
		}
		got := detectGrains(t, grainDetectorOf(t, ch, detector.FourGrainConfig{Rows: rows}), y, prior)
		requireGrainLLRs(t, enumerateGrains(ch, y, prior), got.Data)
	})
}

// Where only one grain at a time can cross between strips, there is no loop.
func TestFourGrainMessagesAreExactOnATree(t *testing.T) {
	for p2, cols := range map[float64]int{0: 2, 0.25: 1, 0.5: 1} {
		ch := grainChannels()[p2]
		for seed := range uint64(20) {
			_, y := readGrains(t, ch, 9, cols, seed)
			prior := testutil.Normal(testutil.Rand(seed), 9, cols, 2)
			got := detectGrains(t, grainDetectorOf(t, ch, detector.FourGrainConfig{Rows: 1 + int(seed%4)}), y, prior)
			requireGrainLLRs(t, enumerateGrains(ch, y, prior), got.Data)
		}
	}
}

func TestFourGrainOneRowSeesOneRow(t *testing.T) {
	ch := grainChannels()[0.25]
	d := allGrainDetectors(t, ch)["onerow"]
	_, y := readGrains(t, ch, 1, 12, 1)
	prior := testutil.Normal(testutil.Rand(2), 1, 12, 2)
	requireGrainLLRs(t, enumerateGrains(ch, y, prior), detectGrains(t, d, y, prior).Data)

	_, y = readGrains(t, ch, 3, 40, 3)
	_, other := readGrains(t, ch, 3, 40, 4)
	copy(other.Row(1), y.Row(1))
	require.Equal(t, detectGrains(t, d, y, tdmr.LLRs{}).Row(1), detectGrains(t, d, other, tdmr.LLRs{}).Row(1))
}

// The first pass has no feedback, so it is a sum over tilings in which a grain
// weighs its frequency, and a square twice that.
func TestFourGrainPrintedSumsItsMetric(t *testing.T) {
	ch := grainChannels()[0.25]
	p, d := ch.Frequencies(), allGrainDetectors(t, ch)["printed"]
	for seed := range uint64(20) {
		const cols = 6
		_, y := readGrains(t, ch, 2, cols, seed)
		prior := testutil.Normal(testutil.Rand(seed), 2, cols, 2)
		var last, other [cols]float64
		agree := func(i int) float64 { return 1 / (1 + math.Exp(y.Data[i]*prior.Data[i])) }
		eachGrainTiling(ch, 2, cols, func(ends []int, _ float64) {
			w := 1.0
			for i, end := range ends {
				odds := map[int]float64{0: p.Single, cols: p.Vertical, 1: p.Horizontal, cols + 1: 2 * p.Square}
				if i >= cols {
					odds = map[int]float64{0: p.Single + p.Vertical, 1: p.Horizontal + p.Square}
				}
				if y.Data[i] != y.Data[end] {
					return
				}
				if slices.Index(ends, end) == i {
					w *= odds[end-i] * agree(end)
				}
			}
			for c := range cols {
				if ends[c] == c {
					last[c] += w / agree(c)
				} else {
					other[c] += w
				}
			}
		})
		for c, l := range detectGrains(t, d, y, prior).Row(0) {
			require.InDelta(t, -y.Data[c]*min(math.Log1p(last[c]/other[c]), 100), l, 1e-9)
		}
	}
}

func TestFourGrainSweepIsExtrinsic(t *testing.T) {
	ch := grainChannels()[0.25]
	d := grainDetectorOf(t, ch, detector.FourGrainConfig{Iterations: 1})
	_, y := readGrains(t, ch, 10, 10, 5)
	prior := testutil.Normal(testutil.Rand(6), 10, 10, 2)
	want := detectGrains(t, d, y, prior)
	for i := range prior.Data {
		changed := prior.Clone()
		changed.Data[i] += 5
		requireGrainLLRs(t, want.Data[i:i+1], detectGrains(t, d, y, changed).Data[i:i+1])
	}
}

// grainInformation returns bits a grain, as a decoder that trusts the LLRs gets them.
func grainInformation(llr tdmr.LLRs, x tdmr.Bits) float64 {
	loss := 0.0
	for i, l := range llr.Data {
		loss += math.Log2(1 + math.Exp(l*(2*float64(x.Data[i])-1)))
	}
	return channel.CellsPerGrain * (1 - loss/float64(len(x.Data)))
}

// The expected values are those of an ideal detector, ±0.01; one page adds a
// standard error of 0.004.
func TestFourGrainIsNearlyIdeal(t *testing.T) {
	for p2, want := range map[float64]float64{0: 0.77, 0.25: 0.58, 0.5: 0.83} {
		ch := grainChannels()[p2]
		x, y := readGrains(t, ch, 256, 512, 7)
		got := map[string]float64{}
		for name, d := range allGrainDetectors(t, ch) {
			got[name] = grainInformation(detectGrains(t, d, y, tdmr.LLRs{}), x)
		}
		require.InDelta(t, want, got["default"], 0.02)
		require.Greater(t, got["default"], got["printed"])
		require.Greater(t, got["printed"], got["onerow"])
		require.Greater(t, got["onerow"], 0.4)
	}
}

func TestFourGrainResume(t *testing.T) {
	ch := grainChannels()[0.25]
	x, y := readGrains(t, ch, 20, 30, 8)
	prior := testutil.Normal(testutil.Rand(9), 20, 30, 1)
	d := grainDetectorOf(t, ch, detector.FourGrainConfig{Iterations: 1})
	llr := detectGrains(t, d, y, prior)
	for range 2 {
		_, err := d.Resume(&llr, y, prior)
		require.NoError(t, err)
	}
	require.Equal(t, detectGrains(t, grainDetectorOf(t, ch, detector.FourGrainConfig{Iterations: 3}), y, prior), llr)

	// What was deduced from known bits goes when they do.
	known := prior.Clone()
	for i, b := range x.Data {
		known.Data[i] = math.Inf(-int(b))
	}
	want := detectGrains(t, d, y, prior)
	detectGrains(t, d, y, known)
	_, err := d.Resume(&llr, y, prior)
	require.NoError(t, err)
	require.Equal(t, want, llr)

	_, err = d.Resume(&llr, tdmr.Track([]float64{1}), tdmr.LLRs{})
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = grainDetectorOf(t, ch, detector.FourGrainConfig{}).Resume(&llr, y, prior)
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

func TestGrainDetectorsWithstandExtremePriors(t *testing.T) {
	for p2, ch := range grainChannels() {
		for name, d := range allGrainDetectors(t, ch) {
			for seed, size := range []float64{40, 1e30, math.MaxFloat64, math.Inf(1)} {
				x, y := readGrains(t, ch, 13+seed, 200-seed, uint64(seed))
				truth, lies := y.Clone(), y.Clone()
				for i, b := range testutil.Bits(testutil.Rand(99), x.Rows, x.Cols).Data {
					truth.Data[i], lies.Data[i] = size*(1-2*float64(x.Data[i])), min(size, math.MaxFloat64)*(1-2*float64(b))
				}
				for _, prior := range []tdmr.LLRs{truth, lies} {
					for i, l := range detectGrains(t, d, y, prior).Data {
						if math.IsInf(l, 0) && l < 0 != (x.Data[i] == 1) {
							t.Fatalf("%s at P2 = %v is certain of a wrong bit", name, p2)
						}
					}
				}
			}
			blank := tdmr.Samples{Rows: 7, Cols: 3000, Data: slices.Repeat([]float64{1}, 21000)}
			against := tdmr.LLRs{Rows: 7, Cols: 3000, Data: slices.Repeat([]float64{1e9}, 21000)}
			detectGrains(t, d, blank, against)
		}
	}
}

func TestGrainDetectorsRefuseBadInput(t *testing.T) {
	var llr tdmr.LLRs
	checkerboard := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, -1, -1, 1}}
	for name, d := range allGrainDetectors(t, grainChannels()[0.5]) {
		for _, c := range []struct {
			y     tdmr.Samples
			prior tdmr.LLRs
			want  error
		}{
			{tdmr.Samples{}, tdmr.LLRs{}, tdmr.ErrShape},
			{checkerboard, tdmr.Track([]float64{0}), tdmr.ErrShape},
			{tdmr.Samples{Rows: 1, Cols: 1<<18 + 1}, tdmr.LLRs{}, tdmr.ErrTooLarge},
			{tdmr.Track([]float64{math.NaN()}), tdmr.LLRs{}, tdmr.ErrNotFinite},
			{tdmr.Track([]float64{1}), tdmr.Track([]float64{math.NaN()}), tdmr.ErrNotFinite},
			{tdmr.Track([]float64{1, 0.9}), tdmr.LLRs{}, tdmr.ErrContradiction},
			{tdmr.Track([]float64{1, 1}), tdmr.Track([]float64{0, math.Inf(1)}), tdmr.ErrContradiction},
		} {
			_, err := d.Detect(&llr, c.y, c.prior)
			require.ErrorIs(t, err, c.want, name)
		}
		_, err := d.Detect(nil, checkerboard, tdmr.LLRs{})
		require.ErrorIs(t, err, tdmr.ErrShape)
		if _, err = d.Detect(&llr, checkerboard, tdmr.LLRs{}); name != "onerow" {
			require.ErrorIs(t, err, tdmr.ErrContradiction, "no dominoes explain a checkerboard")
		}
	}
	for _, ch := range []*channel.FourGrain{nil, {}} {
		_, err := detector.NewFourGrain(ch, detector.FourGrainConfig{})
		require.ErrorIs(t, err, tdmr.ErrParameter)
		_, err = detector.NewFourGrainOneRow(ch, detector.FourGrainOneRowConfig{})
		require.ErrorIs(t, err, tdmr.ErrParameter)
		_, err = detector.NewFourGrainAsPrinted(ch, detector.FourGrainAsPrintedConfig{})
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
	for _, cfg := range []detector.FourGrainConfig{{Rows: -1}, {Rows: detector.MaxFourGrainRows + 1}, {Iterations: -1}} {
		_, err := detector.NewFourGrain(grainChannels()[0], cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
}

// A blank page has too many tilings for the trellises of tall strips to be kept.
// Short strips keep theirs, and approximate the same LLRs.
func TestFourGrainRebuildsWhatItCannotKeep(t *testing.T) {
	d := grainDetectorOf(t, grainChannels()[0.25], detector.FourGrainConfig{Rows: 6, Iterations: 3})
	blank := tdmr.Samples{Rows: 18, Cols: 12, Data: slices.Repeat([]float64{1}, 18*12)}
	tall := detectGrains(t, d, blank, tdmr.LLRs{})
	d = grainDetectorOf(t, grainChannels()[0.25], detector.FourGrainConfig{Rows: 2, Iterations: 6})
	require.InDeltaSlice(t, detectGrains(t, d, blank, tdmr.LLRs{}).Data[:17*12], tall.Data[:17*12], 0.1)
}

func TestGrainDetectorsAllocateNothingOnceWarm(t *testing.T) {
	ch := grainChannels()[0.25]
	var pages []tdmr.Samples
	for seed := range uint64(6) {
		_, y := readGrains(t, ch, 16, 512, seed)
		pages = append(pages, y)
	}
	prior := testutil.Normal(testutil.Rand(1), 16, 512, 1)
	for name, d := range allGrainDetectors(t, ch) {
		llr, next := detectGrains(t, d, pages[0], prior), 0
		require.Zero(t, testing.AllocsPerRun(len(pages)-1, func() { _, _ = d.Detect(&llr, pages[next], prior); next++ }), name)
	}
}

func BenchmarkFourGrain(b *testing.B) {
	ch := grainChannels()[0.25]
	_, y := readGrains(b, ch, 256, 512, 1)
	prior := testutil.Normal(testutil.Rand(1), 256, 512, 1)
	for name, d := range allGrainDetectors(b, ch) {
		llr := detectGrains(b, d, y, prior)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, _ = d.Detect(&llr, y, prior)
			}
		})
	}
	for rows := 1; rows <= 4; rows++ {
		d := grainDetectorOf(b, ch, detector.FourGrainConfig{Rows: rows})
		llr := detectGrains(b, d, y, prior)
		b.Run(fmt.Sprint("resume/rows=", rows), func(b *testing.B) {
			for b.Loop() {
				_, _ = d.Resume(&llr, y, prior)
			}
		})
	}
}
