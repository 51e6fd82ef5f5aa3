package bp

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// LLR is the type of a decoder's input.
type LLR interface{ int8 | float64 }

// Quantize sets dst to scale·src, rounded and held within ±[Int8Limit].
func Quantize[T LLR](level cpu.Level, dst []int8, src []T, scale float32) {
	dst = dst[:len(src)]
	for i := quantizeVectors(level, dst, src, scale); i < len(src); i++ {
		const rounder = 0x1.8p23 // adding it rounds to even, as the kernels do
		dst[i] = int8(float32(min(max(float32(float32(src[i])*scale), -Int8Limit), Int8Limit)+rounder) - rounder)
	}
}

// Exchange sets old to fresh, and fresh to the posteriors with the one input in
// place of the other. Both inputs must lie within ±[Int8Limit].
func Exchange(level cpu.Level, fresh, old, posteriors []int8) {
	fresh, posteriors = fresh[:len(old)], posteriors[:len(old)]
	for i := exchangeVectors(level, fresh, old, posteriors); i < len(old); i++ {
		old[i], fresh[i] = fresh[i], int8(saturate(int(posteriors[i])-int(old[i])+int(fresh[i])))
	}
}

// Extrinsic sets dst to step·(posteriors - inputs).
func Extrinsic(level cpu.Level, dst []float64, posteriors, inputs []int8, step float64) {
	posteriors, inputs = posteriors[:len(dst)], inputs[:len(dst)]
	for i := extrinsicVectors(level, dst, posteriors, inputs, step); i < len(dst); i++ {
		dst[i] = step * float64(int(posteriors[i])-int(inputs[i]))
	}
}

// Target says where the median magnitude of a code's words should lie.
type Target struct {
	// Median holds for a word without erasures.
	Median float32
	// punctured is the share of a word's LLRs that are always zero.
	punctured float32
}

// finestMedian leaves room for twice the median below [Int8Limit].
const finestMedian = 32

// NewTarget returns the target of a code with the given mean row weight and
// share of punctured columns. The least of many magnitudes is far below their
// median, so heavy checks need fine steps; light ones need headroom.
func NewTarget(rowWeight, punctured float64) Target {
	return Target{float32(min(max(math.Round(6.5*math.Sqrt(rowWeight)), 10), finestMedian)), float32(punctured)}
}

// given returns the median for a word with that share of zeros. Messages shrink
// at each hop through erased bits, so from a sixth of the sent bits to a third
// the steps grow finer.
func (t Target) given(zeros float32) float32 {
	heavy := min(max(float32(6*(zeros-t.punctured))-1, 0), 1)
	return t.Median + float32(heavy*(finestMedian-t.Median))
}

// ChooseScale returns the factor that takes the median magnitude of llr to
// its target.
//
// The median is that of a fixed sample. It leaves out erased bits, and the
// bits that are marked as known: by an infinity, a magnitude from 2^20 up, or
// the greatest magnitude of the sample, at which clipping piles them up. Where
// such bits are the majority, the target is lower, so that they stand out.
func ChooseScale[T LLR](llr []T, t Target) float32 {
	const known, tiny = 0x1p20, 0x1p-100
	var buffer [64]float32
	sample, infinite, zeros := buffer[:0], 0, 0
	// Steps of the golden ratio spread evenly and lock onto no period of the page.
	for try := range uint32(16 * len(buffer)) {
		size := float32(math.Abs(float64(llr[uint64(try*0x9e3779b9)*uint64(len(llr))>>32])))
		if size > math.MaxFloat32 {
			infinite++
		} else if size < tiny {
			zeros++
		} else if sample = append(sample, size); len(sample) == len(buffer) {
			break
		}
	}
	if len(sample) == 0 {
		return 1
	}
	// Positive floats order as their bits do.
	sizes := view[int32](sample)
	ordinary := partition(sizes, min(slices.Max(sizes), int32(asBits(known))))
	if ordinary == 0 || slices.Min(sizes) >= int32(asBits(known/0x1p10)) {
		ordinary = len(sample)
	}
	median, all := nthLeast(sizes, ordinary/2), len(sample)+infinite
	target := t.given(float32(zeros) / float32(zeros+all))
	if 2*ordinary >= all {
		return target / median
	}
	// The other bits may be a defect's and say nothing. The target falls with
	// their share, but no further than it takes to bring known bits to the limit.
	scale := max(target*float32(ordinary)/float32(all), 1) / median
	if all/2 < len(sample) {
		scale = max(scale, Int8Limit/nthLeast(sizes, all/2))
	}
	return min(scale, target/median)
}

// partition moves the values below pivot to the front, and counts them. It has
// no branch to mispredict, which makes selection far quicker than sorting.
func partition(sizes []int32, pivot int32) (below int) {
	for i, v := range sizes {
		sizes[i], sizes[below] = sizes[below], v
		below += int(uint32(v-pivot) >> 31)
	}
	return below
}

// nthLeast reorders the bits of positive floats, and returns the float that
// sorting would put at n.
func nthLeast(sizes []int32, n int) float32 {
	for {
		pivot := sizes[len(sizes)/2]
		below := partition(sizes, pivot)
		if n < below {
			sizes = sizes[:below]
			continue
		}
		through := below + partition(sizes[below:], pivot+1)
		if n < through {
			return asFloat(Ratio(pivot))
		}
		sizes, n = sizes[through:], n-through
	}
}
