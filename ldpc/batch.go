package ldpc

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// BatchDecoder decodes many words at a time, one in each vector lane, which is
// the fast way for a code with small circulants or none. It serves one
// goroutine.
//
// Each word gets exactly the result of a [BPDecoder] made with
// [BatchDecoder.Config], whatever words accompany it; [Fastest] may resolve
// differently for the two. Where lanes would gain nothing, it is such a
// decoder: with large circulants, with Float64, with an Offset in Int8, and
// for a matrix of more than about two million ones.
type BatchDecoder struct {
	code *Code
	cfg  DecoderConfig
	// Either single or lanes is set.
	single *BPDecoder
	lanes  laneEngine
	size   int
	bits   []uint8
	llr    []float64
}

// laneEngine is a batch's arithmetic. Its slices have a cell for each column.
type laneEngine interface {
	iterator
	load(frame int, llr []float64)
	start()
	unload()
	decide(bits []uint8, frame int)
}

// NewBatchDecoder returns a batch decoder for code.
func NewBatchDecoder(code *Code, cfg DecoderConfig) (*BatchDecoder, error) {
	return newBatchDecoder(cpu.Best(), code, cfg)
}

func newBatchDecoder(level cpu.Level, code *Code, cfg DecoderConfig) (*BatchDecoder, error) {
	if err := checkCode(code); err != nil {
		return nil, err
	}
	// The lanes share one offset, but in int8 each word has a scale of its own.
	tiling := code.vectorTiling()
	cfg, err := cfg.resolve(code, tiling != nil || code.fitsVectorPerEdge() && cfg.Offset == 0)
	if err != nil {
		return nil, err
	}
	d := &BatchDecoder{code: code, cfg: cfg, size: bp.Lanes[float32]()}
	if cfg.Arithmetic == Int8 {
		d.size = bp.Lanes[int8]()
	}
	switch rule := cfg.rule(code); {
	case cfg.Arithmetic == Float64, cfg.Arithmetic == Int8 && cfg.Offset != 0,
		tiling != nil && tiling.Size() >= d.size, !code.fitsVectorPerEdge():
		d.size = 1
		if d.single, err = newBPDecoder(level, code, cfg); err != nil {
			return nil, err
		}
		return d, nil
	case cfg.Arithmetic == Int8:
		target := code.medianTarget()
		quantize := func(level cpu.Level, dst []int8, llr []float64) {
			bp.Quantize(level, dst, llr, bp.ChooseScale(llr, target))
		}
		d.lanes = newLanes(level, code, rule, quantize, bp.Signs)
	case cfg.Rule == SumProduct:
		d.lanes = newLanes(level, code, rule, rule.Format.FromLLRs, bp.Signs)
	default:
		d.lanes = newLanes(level, code, rule, asLLRs[float32]{}.FromLLRs, asLLRs[float32]{}.Decide)
	}
	d.bits, d.llr = make([]uint8, code.Columns()), make([]float64, code.Columns())
	return d, nil
}

// Config returns the settings in force, with defaults and [Fastest] resolved.
func (d *BatchDecoder) Config() DecoderConfig { return d.cfg }

// Size returns the number of words that are decoded at once, at most 64.
// Decode is fastest on multiples of it.
func (d *BatchDecoder) Size() int { return d.size }

// Decode takes the N LLRs of each of any number of words, and writes the K
// data bits and the status of each. An element of data may be nil.
func (d *BatchDecoder) Decode(data [][]uint8, status []tdmr.Status, llr [][]float64) error {
	if err := check.Len("words of data", data, len(llr)); err != nil {
		return err
	}
	if err := check.Len("statuses", status, len(llr)); err != nil {
		return err
	}
	for first := 0; first < len(llr); first += d.size {
		end := min(first+d.size, len(llr))
		if frame, err := d.decode(data[first:end], status[first:end], llr[first:end]); err != nil {
			return fmt.Errorf("word %d: %w", first+frame, err)
		}
	}
	return nil
}

func (d *BatchDecoder) decode(data [][]uint8, status []tdmr.Status, llr [][]float64) (badFrame int, err error) {
	if d.single != nil {
		status[0], err = d.single.Decode(data[0], nil, llr[0])
		return 0, err
	}
	var hasKnown [64]bool
	for frame, word := range llr {
		if err := d.code.checkLengths(data[frame], nil, len(word)); err != nil {
			return frame, err
		}
		if hasKnown[frame], err = checkLLRs(word); err != nil {
			return frame, err
		}
		d.lanes.load(frame, d.code.withPunctured(d.llr, word))
	}
	d.lanes.start()
	iterate(status, d.lanes, d.cfg)
	d.lanes.unload()
	for frame, word := range llr {
		d.lanes.decide(d.bits, frame)
		if hasKnown[frame] && restoreKnown(d.bits, d.code.withPunctured(d.llr, word)) {
			status[frame].Converged = false
		}
		if data[frame] != nil {
			pick(d.code.data, data[frame], d.bits)
		}
	}
	return 0, nil
}

type lanes[T bp.Number] struct {
	bp.Decoder[T]
	level    cpu.Level
	fromLLRs func(level cpu.Level, dst []T, llr []float64)
	toBits   func(level cpu.Level, bits []uint8, posteriors []T)
	// frames holds the words one after another.
	frames []T
}

func newLanes[T bp.Number](level cpu.Level, code *Code, rule bp.Rule, fromLLRs func(cpu.Level, []T, []float64), toBits func(cpu.Level, []uint8, []T)) laneEngine {
	return &lanes[T]{bp.NewBatch[T](level, code.h, rule), level, fromLLRs, toBits, make([]T, bp.Lanes[T]()*code.Columns())}
}

func (e *lanes[T]) load(frame int, llr []float64) {
	e.fromLLRs(e.level, e.frames[frame*len(llr):], llr)
}

func (e *lanes[T]) start() {
	bp.Transpose(e.level, e.In(), e.frames, bp.Lanes[T](), len(e.frames)/bp.Lanes[T]())
	e.Reset()
	e.Enter()
}

func (e *lanes[T]) unload() {
	bp.Transpose(e.level, e.frames, e.Out(), len(e.frames)/bp.Lanes[T](), bp.Lanes[T]())
}

func (e *lanes[T]) decide(bits []uint8, frame int) {
	e.toBits(e.level, bits, e.frames[frame*len(bits):][:len(bits)])
}
