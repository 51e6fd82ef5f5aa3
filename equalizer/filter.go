package equalizer

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/fir"
)

// FilterConfig holds the options of a [Filter].
type FilterConfig struct {
	// Outside is the value of every sample off the page.
	Outside float64
	// Bias is added to every output.
	Bias float64
}

// Filter is a linear filter in two dimensions; taps of one row filter along
// the tracks. It acts as a channel's mask does, by true convolution:
//
//	out[r][c] = bias + Σ taps[a][b] · y[r-a+(rows-1)/2][c-b+(cols-1)/2],
//
// where rows and cols are those of the taps. It is immutable and may be shared.
type Filter struct {
	taps tdmr.Samples
	cfg  FilterConfig
}

// NewFilter returns the filter with a copy of the given taps.
func NewFilter(taps tdmr.Samples, cfg FilterConfig) (*Filter, error) {
	if err := check.Samples("taps", taps); err != nil {
		return nil, err
	}
	if err := check.Finite("outside value", cfg.Outside); err != nil {
		return nil, err
	}
	if err := check.Finite("bias", cfg.Bias); err != nil {
		return nil, err
	}
	return &Filter{taps: taps.Clone(), cfg: cfg}, nil
}

// Taps returns a copy of the taps.
func (f *Filter) Taps() tdmr.Samples { return f.taps.Clone() }

// Bias returns the constant that is added to every output.
func (f *Filter) Bias() float64 { return f.cfg.Bias }

// Apply writes the filtered page, which has the shape of y, to dst. dst must
// not share storage with y. An output that overflows is an error.
func (f *Filter) Apply(dst *tdmr.Samples, y tdmr.Samples) error {
	if err := check.Page("taps", f.taps); err != nil {
		return err
	}
	if err := check.Samples("read-back", y); err != nil {
		return err
	}
	if err := dst.Resize(y.Rows, y.Cols); err != nil {
		return err
	}
	if &dst.Data[0] == &y.Data[0] {
		return fmt.Errorf("destination: %w: it shares storage with the read-back", tdmr.ErrParameter)
	}
	fir.Convolve(cpu.Best(), *dst, y, f.taps, f.cfg.Outside, f.cfg.Bias)
	return check.Samples("filtered page", *dst)
}
