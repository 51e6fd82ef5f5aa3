package ldpc

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// BPDecoder decodes one word at a time by belief propagation. It is a
// [Resumer], and serves one goroutine.
//
// A word has converged when its decisions satisfy every check and no checked
// bit has an LLR of exactly zero, so erasures never pass for the zero word.
type BPDecoder struct {
	code   *Code
	cfg    DecoderConfig
	engine engine
	warm   bool
	// These have a cell for each column; the LLRs only if some are punctured.
	bits     []uint8
	llr, ext []float64
	// widened holds the input of DecodeInt8 for an engine that needs floats.
	widened []float64
}

// NewBPDecoder returns a decoder for code.
func NewBPDecoder(code *Code, cfg DecoderConfig) (*BPDecoder, error) {
	return newBPDecoder(cpu.Best(), code, cfg)
}

func newBPDecoder(level cpu.Level, code *Code, cfg DecoderConfig) (*BPDecoder, error) {
	if err := checkCode(code); err != nil {
		return nil, err
	}
	tiling := code.vectorTiling()
	cfg, err := cfg.resolve(code, tiling != nil)
	if err != nil {
		return nil, err
	}
	d := &BPDecoder{code: code, cfg: cfg, bits: make([]uint8, code.Columns())}
	if code.N() < code.Columns() {
		d.llr, d.ext = make([]float64, code.Columns()), make([]float64, code.Columns())
	}
	switch rule := cfg.rule(code); {
	case cfg.Arithmetic == Float64:
		d.engine = floatEngine[float64]{newPlainGraph(code.h, cfg), asLLRs[float64]{}, level}
	case cfg.Rule == SumProduct:
		d.engine = newFloatEngine(level, code, rule, rule.Format)
	case cfg.Arithmetic == Float32:
		d.engine = newFloatEngine(level, code, rule, asLLRs[float32]{})
	default:
		if tiling == nil {
			if !code.fitsVectorPerEdge() {
				return nil, fmt.Errorf("%w: int8 arithmetic on a code without circulants takes up to 2^22 ones, counting 3 more for each column", tdmr.ErrTooLarge)
			}
			tiling = circulantsOfSize(code.h, 1)
		}
		d.engine = &int8Engine{
			Decoder: bp.NewTiled[int8](level, tiling, rule),
			level:   level, offset: cfg.Offset, target: code.medianTarget(), channel: make([]int8, code.Columns()),
		}
	}
	return d, nil
}

// Config returns the settings in force, with defaults and [Fastest] resolved.
func (d *BPDecoder) Config() DecoderConfig { return d.cfg }

// Decode implements [Decoder]. It runs at least one iteration. ext may be llr.
func (d *BPDecoder) Decode(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	d.warm = false
	return d.Resume(data, ext, llr)
}

// Resume implements [Resumer].
func (d *BPDecoder) Resume(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	if err := d.code.checkLengths(data, ext, len(llr)); err != nil {
		return tdmr.Status{}, err
	}
	hasKnown, err := checkLLRs(llr)
	if err != nil {
		return tdmr.Status{}, err
	}
	llr = d.code.withPunctured(d.llr, llr)
	if d.warm {
		d.engine.resume(llr)
	} else {
		d.engine.start(llr)
	}
	if !hasKnown {
		llr = nil
	}
	return d.finish(data, ext, llr), nil
}

// DecodeInt8 gives the result of Decode for LLRs that are whole numbers, and
// spares int8 arithmetic the reading of floats.
func (d *BPDecoder) DecodeInt8(data []uint8, ext []float64, llr []int8) (tdmr.Status, error) {
	d.warm = false
	if err := d.code.checkLengths(data, ext, len(llr)); err != nil {
		return tdmr.Status{}, err
	}
	if e, ok := d.engine.(*int8Engine); ok && d.llr == nil {
		startInt8(e, llr, int8Scale(e, llr))
		return d.finish(data, ext, nil), nil
	}
	d.widened = d.widened[:0]
	for _, l := range llr {
		d.widened = append(d.widened, float64(l))
	}
	return d.Decode(data, ext, d.widened)
}

// finish iterates and writes the results. known holds any infinite LLRs.
func (d *BPDecoder) finish(data []uint8, ext, known []float64) tdmr.Status {
	var status [1]tdmr.Status
	iterate(status[:], d.engine, d.cfg)
	d.warm = true
	d.engine.decide(d.bits)
	if restoreKnown(d.bits, known) {
		status[0].Converged = false
	}
	if data != nil {
		pick(d.code.data, data, d.bits)
	}
	if ext != nil && d.ext != nil {
		d.engine.extrinsic(d.ext)
		pick(d.code.sent, ext, d.ext)
	} else if ext != nil {
		d.engine.extrinsic(ext)
	}
	return status[0]
}

// iterate runs one frame for each status. Each frame leaves the graph as it
// stands when that frame stops.
func iterate(status []tdmr.Status, g iterator, cfg DecoderConfig) {
	active := uint64(1)<<len(status) - 1
	for iteration := 1; active != 0; iteration++ {
		g.Iterate()
		last := iteration == cfg.Iterations
		if cfg.NoEarlyStop && !last {
			continue
		}
		failed := g.Unsatisfied(active)
		stopped := active &^ failed
		if last {
			stopped = active
		}
		if stopped != 0 {
			g.Leave(stopped)
		}
		for active &^= stopped; stopped != 0; stopped &= stopped - 1 {
			frame := bits.TrailingZeros64(stopped)
			status[frame] = tdmr.Status{Iterations: iteration, Converged: failed>>frame&1 == 0}
		}
	}
}

func (c *Code) checkLengths(data []uint8, ext []float64, llrs int) error {
	if llrs != c.N() {
		return fmt.Errorf("LLRs: %w: length %d, want %d", tdmr.ErrShape, llrs, c.N())
	}
	if data != nil && len(data) != c.K() {
		return check.Len("data", data, c.K())
	}
	if ext != nil {
		return check.Len("extrinsic LLRs", ext, c.N())
	}
	return nil
}

// checkLLRs refuses NaN, and reports whether there may be an infinity.
func checkLLRs(llr []float64) (hasKnown bool, err error) {
	if bp.Finite(cpu.Best(), llr) {
		return false, nil
	}
	return true, check.LLRs("LLRs", tdmr.Track(llr))
}

// withPunctured returns an LLR for each column. If any are punctured, it uses
// buffer, whose punctured cells stay zero.
func (c *Code) withPunctured(buffer, llr []float64) []float64 {
	if len(llr) == c.Columns() {
		return llr
	}
	spread(c.sent, buffer, llr)
	return buffer
}

// restoreKnown undoes what int8 arithmetic, which has no infinity, may have
// done to known bits, and reports whether it had to.
func restoreKnown(bits []uint8, llr []float64) (changed bool) {
	for i, l := range llr {
		if math.IsInf(l, 0) && bits[i] != bitOf(l) {
			bits[i], changed = bitOf(l), true
		}
	}
	return changed
}
