package timing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
)

// Recoverer estimates timing from read-back.
type Recoverer interface {
	// Recover writes to dst the shift of each written bit.
	Recover(dst *Field, y tdmr.Samples) error
}

// FreeRunning is the [Recoverer] that recovers nothing: its clock stays at the
// nominal instants.
type FreeRunning struct{}

// Recover leaves dst empty, which [Interpolator.Resample] takes as no shift.
func (FreeRunning) Recover(dst *Field, _ tdmr.Samples) error { return dst.Resize(0, 0) }

// Synchronized recovers timing, samples the read-back there, and hands the samples
// to a detector. It is a [detector.Resumer] that takes the read-back of a
// [Channel], and whose priors and LLRs are those of the data alone. It serves
// one goroutine.
type Synchronized struct {
	backEnd
	recoverer Recoverer
}

// SynchronizedConfig holds the options of a [Synchronized]. There are none yet.
type SynchronizedConfig struct{}

// NewSynchronized returns the detector that reads by in. det must suit
// [Format.Model].
func NewSynchronized(in *Interpolator, r Recoverer, det detector.Detector, _ SynchronizedConfig) (*Synchronized, error) {
	if err := cmp.Or(checkInterpolator(in), check.Present("timing recovery", r), check.Present("detector", det)); err != nil {
		return nil, err
	}
	return &Synchronized{backEnd: backEnd{in: in, detector: det}, recoverer: r}, nil
}

// Detect implements [detector.Detector].
func (r *Synchronized) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	r.started = false
	if err := r.prepare(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := r.recoverer.Recover(&r.timing, y); err != nil {
		return tdmr.Status{}, err
	}
	if err := r.in.Resample(&r.samples, y, r.timing); err != nil {
		return tdmr.Status{}, err
	}
	return r.detect(*dst, r.samples, false)
}

// Resume implements [detector.Resumer]. The timing stays as Detect found it.
func (r *Synchronized) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := r.prepareResume(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return r.detect(*dst, r.samples, true)
}

// Timing returns the estimate of the last Detect. It holds until the next.
func (r *Synchronized) Timing() Field { return r.timing }

// backEnd runs a detector on the written page, with the preamble as known bits.
type backEnd struct {
	in       *Interpolator
	detector detector.Detector
	timing   Field
	samples  tdmr.Samples
	// prior and llr cover the written page.
	prior, llr tdmr.LLRs
	// started reports that the last page was detected.
	started bool
}

// prepare checks the arguments of Detect, gives dst its shape, and takes the
// prior.
func (b *backEnd) prepare(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) error {
	if err := checkInterpolator(b.in); err != nil {
		return err
	}
	f := b.in.format
	rows, cols := f.dataShape()
	if err := cmp.Or(f.checkReadBack(y), check.Prior(prior, rows, cols)); err != nil {
		return err
	}
	if err := cmp.Or(dst.Resize(rows, cols), b.prior.Resize(f.Written())); err != nil {
		return err
	}
	// Both a track's preamble and a page's come first in raster order.
	for i, bit := range f.preamble.Data {
		b.prior.Data[i] = math.Inf(1 - 2*int(bit))
	}
	data := b.prior.Data[len(f.preamble.Data):]
	clear(data[copy(data, prior.Data):])
	return nil
}

func (b *backEnd) prepareResume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) error {
	if !b.started {
		return fmt.Errorf("%w: Resume needs a Detect that succeeded", tdmr.ErrParameter)
	}
	return b.prepare(dst, y, prior)
}

func (b *backEnd) detect(dst tdmr.LLRs, samples tdmr.Samples, resume bool) (status tdmr.Status, err error) {
	b.started = false
	if resumer, ok := b.detector.(detector.Resumer); ok && resume {
		status, err = resumer.Resume(&b.llr, samples, b.prior)
	} else {
		status, err = b.detector.Detect(&b.llr, samples, b.prior)
	}
	if err != nil {
		return tdmr.Status{}, fmt.Errorf("detector: %w", err)
	}
	if err := cmp.Or(check.Shape("detector's output", b.llr, samples.Rows, samples.Cols), check.LLRs("detector's output", b.llr)); err != nil {
		return tdmr.Status{}, err
	}
	copy(dst.Data, b.llr.Data[len(b.in.format.preamble.Data):])
	b.started = true
	return status, nil
}
