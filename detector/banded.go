package detector

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Banded detects a page that [channel.Banded] wrote, band by band. Guard bands
// make the bands independent, so nothing is lost, and a band may be narrow
// enough for [ExactMAP]. It is a [Resumer], and resumes if its detectors do.
type Banded struct {
	build     func() (Detector, error)
	detectors []Detector
	band      int
	ext       tdmr.LLRs

	rows, cols int // of the page that Resume may go on with
}

// BandedConfig holds the options of a [Banded] detector. There are none yet.
type BandedConfig struct{}

// NewBanded returns the detector of bands of the given number of rows. It calls
// build once, or once for each band if the detector is a [Resumer].
func NewBanded(build func() (Detector, error), rows int, _ BandedConfig) (*Banded, error) {
	if err := check.Range("rows in a band", rows, 1, tdmr.MaxCells); err != nil {
		return nil, err
	}
	d := &Banded{build: build, band: rows}
	if _, err := d.detector(0); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Banded) detector(band int) (Detector, error) {
	if band > 0 {
		if _, keepsMessages := d.detectors[0].(Resumer); !keepsMessages {
			band = 0
		}
	}
	if band == len(d.detectors) {
		if d.build == nil {
			return nil, fmt.Errorf("band's detector: %w: nil", tdmr.ErrParameter)
		}
		inner, err := d.build()
		if err != nil {
			return nil, err
		}
		if inner == nil {
			return nil, fmt.Errorf("band's detector: %w: nil", tdmr.ErrParameter)
		}
		d.detectors = append(d.detectors, inner)
	}
	return d.detectors[band], nil
}

// Detect implements [Detector]. It reports the most iterations that a band
// took, and convergence if every band converged.
func (d *Banded) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.rows, d.cols = 0, 0
	status, err := d.run(dst, y, prior, false)
	if err == nil {
		d.rows, d.cols = y.Rows, y.Cols
	}
	return status, err
}

// Resume implements [Resumer].
func (d *Banded) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if d.rows == 0 {
		return tdmr.Status{}, fmt.Errorf("%w: Resume needs a Detect that succeeded", tdmr.ErrParameter)
	}
	if err := check.Shape("read-back", y, d.rows, d.cols); err != nil {
		return tdmr.Status{}, err
	}
	return d.run(dst, y, prior, true)
}

func (d *Banded) run(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs, resume bool) (tdmr.Status, error) {
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	total := tdmr.Status{Converged: true}
	for band, first := 0, 0; first < y.Rows; band, first = band+1, first+d.band {
		inner, err := d.detector(band)
		if err != nil {
			return tdmr.Status{}, err
		}
		rows := min(d.band, y.Rows-first)
		part := func(p tdmr.Samples) tdmr.Samples {
			if p.Empty() {
				return p
			}
			return tdmr.Samples{Rows: rows, Cols: p.Cols, Data: p.Data[first*p.Cols:][:rows*p.Cols]}
		}
		var status tdmr.Status
		if resumer, ok := inner.(Resumer); ok && resume {
			status, err = resumer.Resume(&d.ext, part(y), part(prior))
		} else {
			status, err = inner.Detect(&d.ext, part(y), part(prior))
		}
		if err == nil {
			err = check.Shape("LLRs", d.ext, rows, y.Cols)
		}
		if err != nil {
			return tdmr.Status{}, fmt.Errorf("band at row %d: %w", first, err)
		}
		copy(part(*dst).Data, d.ext.Data)
		total = tdmr.Status{Iterations: max(total.Iterations, status.Iterations), Converged: total.Converged && status.Converged}
	}
	return total, nil
}
