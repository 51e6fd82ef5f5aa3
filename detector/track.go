package detector

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/segments"
	"github.com/gotdmr/tdmr/internal/track"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// TrackConfig holds the options of a [Track] detector.
type TrackConfig struct {
	// Method is the algorithm. The default is [TrackBCJR].
	Method TrackMethod
	// Depth is how many bits back [TrackSOVA] follows a rival path. Zero means 64.
	Depth int
	// Precoder lies between the data and the written bits. Priors and LLRs are
	// those of the data; all else speaks of the written bits.
	Precoder channel.Precoder
	// Forbidden lists words of written bits that occur nowhere within a track.
	// {{0, 1, 0}, {1, 0, 1}} is the run-length limit d = 1, and {{0, 1, 0, 1},
	// {1, 0, 1, 0}} allows at most two transitions in a row.
	Forbidden [][]uint8
	// Tail is the number of written bits at the end of each track that are
	// known to equal the border, which terminates the trellis.
	Tail int
	// FreeEnd says that the bits past the end of a track are unknown. Otherwise
	// they are the border.
	FreeEnd bool
	// Memory, unless zero, limits the trellis to 2^Memory states. Older bits
	// then come from each state's surviving path, which is how NPML affords a
	// long predictor. That needs [TrackViterbi] or [TrackSOVA].
	Memory int
}

// Track detects each row of a page as a track of its own, on a trellis (Garani
// and Vasić, "Channels Engineering in Magnetic Recording", section IV.C).
//
// On a [channel.Model] of a partial response it is the detector of PRML. On a
// [channel.Autoregressive] model it is that of NPML or DDNP.
//
// A state holds the bits that the stencil, the predictor, the precoder and the
// forbidden words reach back over: at most 16. Up to 1024 states, all methods
// but SOVA run on vector kernels, unless Memory cuts the trellis. There an
// LLR of BCJR stops at ±300, and a track whose evidence conflicts by more than
// about 180 goes to a slower loop of unlimited range. A sample counts as at
// most 1e8 times the signal.
type Track struct {
	cfg        TrackConfig
	likelihood *track.Likelihood
	forbidden  []forbiddenWord
	solver     *trackSolver
	// body has no Section if the kernels cannot serve.
	body segments.Body
	// bits is the length of the track at hand, and y its samples.
	bits                   int
	y, clipped, prior, ext []float64
	// histories and spare hold the survivors' bits, if Memory cuts the trellis.
	histories, spare []uint64
}

// forbiddenWord is a word as the newest bits of a history.
type forbiddenWord struct {
	bits   uint64
	length int
}

// NewTrack returns the detector for a model of one track.
func NewTrack[M channel.TrackModel](model M, cfg TrackConfig) (*Track, error) {
	likelihood, err := track.NewLikelihood(model)
	if err := cmp.Or(err, check.Range("tail", cfg.Tail, 0, tdmr.MaxCells), check.Range("memory", cfg.Memory, 0, track.MaxMemory)); err != nil {
		return nil, err
	}
	d := &Track{cfg: cfg, likelihood: likelihood}
	d.body = segments.Body{First: likelihood.Lead + likelihood.Order, Delay: likelihood.Lead}
	// With one bit more than the precoder needs, a state tells its data bit.
	least := cfg.Precoder.Memory() + 1
	memory := max(likelihood.Memory, least)
	for i, word := range cfg.Forbidden {
		if err := cmp.Or(check.Bits("bits", tdmr.Track(word)), check.Range("length", len(word), 1, 64)); err != nil {
			return nil, fmt.Errorf("forbidden word %d: %w", i, err)
		}
		w := forbiddenWord{length: len(word)}
		for _, bit := range word {
			w.bits = w.bits<<1 | uint64(bit)
		}
		d.forbidden = append(d.forbidden, w)
		memory, d.body.First = max(memory, w.length-1), max(d.body.First, w.length-1)
	}
	if cfg.Memory != 0 && max(cfg.Memory, least) < memory {
		if cfg.Method != TrackViterbi && cfg.Method != TrackSOVA {
			return nil, fmt.Errorf("memory: %w: the model needs %d bits, and only Viterbi and SOVA can do with fewer", tdmr.ErrParameter, memory)
		}
		memory = max(cfg.Memory, least)
		d.histories, d.spare = make([]uint64, 1<<memory), make([]uint64, 1<<memory)
	}
	if memory > track.MaxMemory {
		return nil, fmt.Errorf("trellis: %w: states of %d bits, and the limit is %d", tdmr.ErrTooLarge, memory, track.MaxMemory)
	}
	if err := d.build(memory); err != nil {
		return nil, err
	}
	return d, nil
}

// build makes the trellis, in which a branch's index is its history.
func (d *Track) build(memory int) error {
	states := 1 << memory
	branches := make([]trellis.Branch, 2*states)
	for b := range branches {
		branches[b] = trellis.Branch{From: b >> 1, To: b % states, Label: b&1 ^ int(d.cfg.Precoder.Feedback(uint(b>>1)))}
	}
	t, err := trellis.New(states, 1, branches)
	if err != nil {
		return err
	}
	if d.solver, err = newTrackSolver(t, d.likelihood.Border, d.cfg.Method, d.cfg.Depth, d.metrics); err != nil {
		return err
	}
	if d.histories != nil || states > segments.MaxStates {
		return nil
	}
	metrics := make([]segments.Metric, len(branches))
	for b := range metrics {
		if metrics[b] = d.likelihood.Metric(uint64(b)); d.breaksConstraint(uint64(b), memory+1) {
			metrics[b] = segments.Metric{Offset: math.Inf(-1), Weights: make([]float64, d.likelihood.Order+1)}
		}
	}
	d.body.Section, err = segments.NewSection(t, metrics)
	return err
}

// breaksConstraint reports whether a forbidden word of at most the given length
// ends a history.
func (d *Track) breaksConstraint(history uint64, length int) bool {
	for _, w := range d.forbidden {
		if w.length <= length && (history^w.bits)<<(64-w.length) == 0 {
			return true
		}
	}
	return false
}

// metrics writes the branch metrics of a step: eq. 47, or the same on the
// prediction error of eq. 49.
func (d *Track) metrics(step int, gamma []float64) {
	if d.histories != nil {
		d.extendSurvivors(step)
	}
	onTrack := step < d.bits
	known := onTrack && step >= d.bits-d.cfg.Tail || !onTrack && !d.cfg.FreeEnd
	for b := range gamma {
		history := uint64(b)
		if d.histories != nil {
			history = d.histories[b>>1]<<1 | history&1
		}
		if known && uint8(b&1) != d.likelihood.Border || onTrack && d.breaksConstraint(history, step+1) {
			gamma[b] = math.Inf(-1)
		} else {
			gamma[b] = d.likelihood.LogDensity(d.y, step, history)
		}
	}
	track.Lower(gamma)
}

// extendSurvivors brings each state's history up to the start of a step.
func (d *Track) extendSurvivors(step int) {
	for s := range d.spare {
		d.spare[s] = d.likelihood.Start()
		if step > 0 {
			b := d.solver.paths.Survivor(step-1, s)
			d.spare[s] = d.histories[b>>1]<<1 | uint64(b&1)
		}
	}
	d.histories, d.spare = d.spare, d.histories
}

// Detect implements [Detector]. It fails with [tdmr.ErrContradiction] if known
// bits, the tail and the forbidden words leave no sequence.
func (d *Track) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := cmp.Or(check.NotNil("detector's trellis", d.solver), prepareDetect(dst, y, prior)); err != nil {
		return tdmr.Status{}, err
	}
	if first := &dst.Data[0]; first == &y.Data[0] || !prior.Empty() && first == &prior.Data[0] {
		return tdmr.Status{}, fmt.Errorf("destination: %w: it shares storage with the read-back or the prior", tdmr.ErrParameter)
	}
	if d.cfg.Tail > y.Cols {
		return tdmr.Status{}, fmt.Errorf("read-back: %w: a track of %d bits has no tail of %d", tdmr.ErrShape, y.Cols, d.cfg.Tail)
	}
	d.bits, d.body.End = y.Cols, y.Cols-d.cfg.Tail
	for r := range y.Rows {
		var llrs []float64
		if !prior.Empty() {
			llrs = prior.Row(r)
		}
		d.y = track.Clip(&d.clipped, y.Row(r), d.likelihood.Scale)
		d.body.Y = d.y
		if err := d.solve(dst.Row(r), llrs); err != nil {
			return tdmr.Status{}, fmt.Errorf("track %d: %w", r, err)
		}
	}
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}

// solve gives the steps past the end of the track, if there are any, a prior of
// zero, and drops their LLRs.
func (d *Track) solve(ext, prior []float64) error {
	if d.likelihood.Lead == 0 {
		return d.solver.solve(ext, prior, d.body)
	}
	d.ext = buffer.Sized(d.ext, len(ext)+d.likelihood.Lead)
	if len(prior) > 0 {
		d.prior = buffer.Sized(d.prior, len(d.ext))
		clear(d.prior[copy(d.prior, prior):])
		prior = d.prior
	}
	err := d.solver.solve(d.ext, prior, d.body)
	copy(ext, d.ext)
	return err
}
