package ldpc

import (
	"math"

	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// engine is a decoder's arithmetic. Its slices have a cell for each column.
type engine interface {
	iterator
	start(llr []float64)
	resume(llr []float64)
	// decide ends a run of iterations. Only extrinsic may come between it and
	// the next start or resume.
	decide(bits []uint8)
	extrinsic(ext []float64)
}

type iterator interface {
	Iterate()
	Unsatisfied(frames uint64) uint64
	Leave(frames uint64)
}

// soft is a type of posterior that, unlike int8, has no scale.
type soft interface{ float32 | float64 | bp.Ratio }

// graph is the part of [bp.Decoder] that the plain loop has too.
type graph[T soft] interface {
	iterator
	In() []T
	Out() []T
	Reset()
	Enter()
	Accumulate()
}

// converter takes LLRs to posteriors and back.
type converter[T soft] interface {
	Decide(level cpu.Level, bits []uint8, posteriors []T)
	FromLLRs(level cpu.Level, dst []T, llr []float64)
	ToLLRs(level cpu.Level, dst []float64, posteriors []T)
}

// asLLRs converts posteriors that are LLRs themselves.
type asLLRs[T float32 | float64] struct{}

func (asLLRs[T]) FromLLRs(_ cpu.Level, dst []T, llr []float64)      { convert(dst, llr) }
func (asLLRs[T]) ToLLRs(_ cpu.Level, dst []float64, posteriors []T) { convert(dst, posteriors) }

func (asLLRs[T]) Decide(_ cpu.Level, bits []uint8, posteriors []T) {
	for i, p := range posteriors[:len(bits)] {
		bits[i] = bitOf(p)
	}
}

func convert[To, From float32 | float64](dst []To, src []From) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = To(v)
	}
}

type floatEngine[T soft] struct {
	graph[T]
	converter[T]
	level cpu.Level
}

func newFloatEngine[T float32 | bp.Ratio](level cpu.Level, code *Code, rule bp.Rule, c converter[T]) engine {
	if tiling := code.vectorTiling(); tiling != nil {
		return floatEngine[T]{bp.NewTiled[T](level, tiling, rule), c, level}
	}
	return floatEngine[T]{bp.NewGathered[T](level, code.h, rule), c, level}
}

func (e floatEngine[T]) start(llr []float64) {
	e.Reset()
	e.FromLLRs(e.level, e.In(), llr)
	e.Enter()
}

func (e floatEngine[T]) resume(llr []float64) {
	e.FromLLRs(e.level, e.In(), llr)
	e.Enter()
	e.Accumulate()
}

func (e floatEngine[T]) decide(bits []uint8) { e.Decide(e.level, bits, e.Out()) }

func bitOf[T float32 | float64](llr T) (bit uint8) {
	if llr < 0 {
		bit = 1
	}
	return bit
}

// extrinsic sums the messages anew: taking the input from the posterior would
// fail for large and infinite LLRs.
func (e floatEngine[T]) extrinsic(ext []float64) {
	clear(e.In())
	e.Enter()
	e.Accumulate()
	e.Leave(1)
	e.ToLLRs(e.level, ext, e.Out())
}

type int8Engine struct {
	bp.Decoder[int8]
	level  cpu.Level
	offset float64
	// target is where scale should take the median magnitude.
	target bp.Target
	scale  float32
	// channel is the quantised input.
	channel []int8
}

// int8Scale returns the scale for a word: near the best one, and such that the
// offset is a whole number of steps.
func int8Scale[T bp.LLR](e *int8Engine, llr []T) float32 {
	scale := bp.ChooseScale(llr, e.target)
	if steps := math.Round(e.offset * float64(scale)); steps >= 1 && steps <= bp.Int8Limit {
		return float32(steps / e.offset)
	}
	return scale
}

func startInt8[T bp.LLR](e *int8Engine, llr []T, scale float32) {
	e.setScale(scale)
	bp.Quantize(e.level, e.channel, llr, e.scale)
	copy(e.In(), e.channel)
	e.Reset()
	e.Enter()
}

func (e *int8Engine) setScale(scale float32) {
	e.scale = scale
	e.SetOffset(e.offset * float64(scale))
}

func (e *int8Engine) start(llr []float64) { startInt8(e, llr, int8Scale(e, llr)) }

// resume keeps the scale while it is near the best. When the LLRs have outgrown
// it, the messages shrink with it; when they have fallen by half, the messages
// are too coarse to keep.
func (e *int8Engine) resume(llr []float64) {
	best := int8Scale(e, llr)
	if best > 2*e.scale {
		startInt8(e, llr, best)
		return
	}
	posterior, old := e.Out(), e.channel
	if 1.5*best < e.scale {
		var shrunk [256]int8
		for v := range shrunk {
			shrunk[v] = int8(math.Round(float64(int8(v)) * float64(best/e.scale)))
		}
		for _, values := range [][]int8{e.Messages(), posterior, old} {
			for i, v := range values {
				values[i] = shrunk[uint8(v)]
			}
		}
		e.setScale(best)
	}
	bp.Quantize(e.level, e.In(), llr, e.scale)
	bp.Exchange(e.level, e.In(), old, posterior)
	e.Enter()
}

func (e *int8Engine) decide(bits []uint8) { bp.Signs(e.level, bits, e.Out()) }

func (e *int8Engine) extrinsic(ext []float64) {
	bp.Extrinsic(e.level, ext, e.Out(), e.channel, 1/float64(e.scale))
}
