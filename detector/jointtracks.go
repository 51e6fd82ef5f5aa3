package detector

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/segments"
	"github.com/gotdmr/tdmr/internal/track"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// JointTracksConfig holds the options of a [JointTracks] detector.
type JointTracksConfig struct {
	// Method is the algorithm. The default is [TrackBCJR].
	Method TrackMethod
	// Depth is how many bits back [TrackSOVA] follows a rival path. Zero means 64.
	Depth int
}

// JointTracks detects two or more synchronous tracks on one trellis, so that
// their crosstalk counts as signal (Garani and Vasić, "Channels Engineering in
// Magnetic Recording", section IV.D.2). Its read-back has a row for each output
// of a [channel.MultiTrack], and its priors and LLRs a row for each track.
type JointTracks struct {
	tracks  int
	outputs []jointOutput
	solver  *trackSolver
	// prior and ext go column by column.
	prior, ext []float64
}

// jointOutput is an output's likelihood, and its samples on the page at hand.
type jointOutput struct {
	means       []float64 // by branch
	gain, scale float64
	y, clipped  []float64
}

// NewJointTracks returns the detector for a model whose targets have at most 17
// taps each.
func NewJointTracks(model *channel.MultiTrack, cfg JointTracksConfig) (*JointTracks, error) {
	if model == nil || model.Outputs() == 0 {
		return nil, fmt.Errorf("model: %w: not made by a constructor", tdmr.ErrParameter)
	}
	shape := model.Target(0)
	if len(shape.Data) > track.MaxMemory+1 {
		return nil, fmt.Errorf("model: %w: targets of %dx%d, and the limit is %d taps", tdmr.ErrTooLarge, shape.Rows, shape.Cols, track.MaxMemory+1)
	}
	t, err := trellis.Shift(shape.Cols-1, shape.Rows)
	if err != nil {
		return nil, err
	}
	d := &JointTracks{tracks: shape.Rows}
	for o := range model.Outputs() {
		if err := check.Positive("sigma", model.Sigma(o)); err != nil {
			return nil, fmt.Errorf("output %d: %w", o, err)
		}
		target := model.Target(o)
		out := jointOutput{means: make([]float64, t.Branches()), scale: max(floats.Norm(target.Data, 1), model.Sigma(o))}
		out.gain, _ = track.Gaussian(model.Sigma(o), out.scale)
		for b := range out.means {
			for i, weight := range target.Data {
				bit := b >> (i%target.Cols*d.tracks + i/target.Cols) & 1
				out.means[b] += weight * float64(2*bit-1)
			}
		}
		d.outputs = append(d.outputs, out)
	}
	if d.solver, err = newTrackSolver(t, model.Border(), cfg.Method, cfg.Depth, d.metrics); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *JointTracks) metrics(step int, gamma []float64) {
	clear(gamma)
	for o := range d.outputs {
		out := &d.outputs[o]
		for b, mean := range out.means {
			miss := (out.y[step] - mean) * out.gain
			gamma[b] -= miss * miss
		}
	}
	track.Lower(gamma)
}

// Detect implements [Detector].
func (d *JointTracks) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := cmp.Or(check.NotNil("detector's trellis", d.solver), check.Shape("read-back", y, len(d.outputs), y.Cols),
		check.Samples("read-back", y), check.Prior(prior, d.tracks, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	if err := dst.Resize(d.tracks, y.Cols); err != nil {
		return tdmr.Status{}, err
	}
	for o := range d.outputs {
		out := &d.outputs[o]
		out.y = track.Clip(&out.clipped, y.Row(o), out.scale)
	}
	d.ext, d.prior = buffer.Sized(d.ext, len(dst.Data)), buffer.Sized(d.prior, len(prior.Data))
	for i := range d.prior {
		d.prior[i] = prior.At(i%d.tracks, i/d.tracks)
	}
	if err := d.solver.solve(d.ext, d.prior, segments.Body{}); err != nil {
		return tdmr.Status{}, err
	}
	for i, v := range d.ext {
		dst.Set(i%d.tracks, i/d.tracks, v)
	}
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}
