package equalizer

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxWienerTaps is the largest number of taps in a Wiener, zero-forcing or
// soft MMSE filter.
const maxWienerTaps = 625

// WienerConfig holds the options of [NewWiener] and [NewZeroForcing]. A filter
// may have 625 taps.
type WienerConfig struct {
	// Rows and Cols give the shape of the filter. Zero means 11, or 1 in a
	// direction in which the mask has one tap.
	Rows, Cols int
	// Border is the bit that lies off the page. The filter takes the samples
	// there to be the read-back of that bit alone.
	Border uint8
}

// NewWiener returns the filter of the given shape that estimates the levels
// ±1 of random bits with the least mean squared error, from their convolution
// with mask in white noise of standard deviation sigma. As the shape grows,
// its response tends to H*/(|H|² + σ²).
func NewWiener(mask tdmr.Samples, sigma float64, cfg WienerConfig) (*Filter, error) {
	if err := cmp.Or(check.NonNegative("sigma", sigma), check.Finite("variance", sigma*sigma)); err != nil {
		return nil, err
	}
	if cfg.Border > 1 {
		return nil, fmt.Errorf("border: %w: %d", tdmr.ErrBit, cfg.Border)
	}
	design, err := newWienerDesign(mask, cfg.Rows, cfg.Cols)
	if err != nil {
		return nil, err
	}
	design.solve(1, sigma*sigma)
	return NewFilter(design.taps, FilterConfig{Outside: (2*float64(cfg.Border) - 1) * floats.Sum(mask.Data)})
}

// NewZeroForcing returns the filter of the given shape that leaves the least
// interference, whatever it does to the noise. As the shape grows its response
// tends to 1/H, unless H has a null.
func NewZeroForcing(mask tdmr.Samples, cfg WienerConfig) (*Filter, error) {
	return NewWiener(mask, 0, cfg)
}

// wienerDesign solves (v·A + σ²·I)·g = h for the taps g, where A is the
// autocorrelation of the mask and h is the response to the wanted bit. A's
// eigenvectors make that cheap for each new variance v of the bits.
type wienerDesign struct {
	taps        tdmr.Samples
	eigenvalues []float64
	vectors     *mat.Dense // one in each row
	response    []float64  // h in that basis
}

func newWienerDesign(mask tdmr.Samples, rows, cols int) (*wienerDesign, error) {
	if err := check.Samples("mask", mask); err != nil {
		return nil, err
	}
	if err := check.Positive("mask's energy", floats.Dot(mask.Data, mask.Data)); err != nil {
		return nil, err
	}
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("filter: %w: it cannot be %dx%d", tdmr.ErrShape, rows, cols)
	}
	rows, cols = cmp.Or(rows, defaultWienerSpan(mask.Rows)), cmp.Or(cols, defaultWienerSpan(mask.Cols))
	if cols > maxWienerTaps/rows {
		return nil, fmt.Errorf("filter: %w: %dx%d, and the limit is %d taps", tdmr.ErrTooLarge, rows, cols, maxWienerTaps)
	}
	n := rows * cols
	a, h := mat.NewSymDense(n, nil), make([]float64, n)
	lags := map[[2]int]float64{}
	for t := range n {
		h[t] = tapOrZero(mask, (rows-1)/2+(mask.Rows-1)/2-t/cols, (cols-1)/2+(mask.Cols-1)/2-t%cols)
		for u := t; u < n; u++ {
			lag := [2]int{u/cols - t/cols, u%cols - t%cols}
			sum, known := lags[lag]
			if !known {
				for i, w := range mask.Data {
					sum += w * tapOrZero(mask, i/mask.Cols+lag[0], i%mask.Cols+lag[1])
				}
				lags[lag] = sum
			}
			a.SetSym(t, u, sum)
		}
	}
	if floats.Norm(h, math.Inf(1)) == 0 {
		return nil, fmt.Errorf("filter: %w: %dx%d taps reach no sample of the bit that they estimate", tdmr.ErrSingular, rows, cols)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return nil, fmt.Errorf("mask: %w: its autocorrelation has no eigenvectors", tdmr.ErrSingular)
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	d := &wienerDesign{taps: tdmr.Samples{Rows: rows, Cols: cols, Data: make([]float64, n)}, eigenvalues: eigen.Values(nil), vectors: mat.DenseCopyOf(columns.T())}
	for k, value := range d.eigenvalues {
		// Below this an eigenvalue is rounding error, and may be negative.
		d.eigenvalues[k] = max(value, 1e-14*d.eigenvalues[n-1])
		d.response = append(d.response, floats.Dot(d.vectors.RawRowView(k), h))
	}
	return d, nil
}

func defaultWienerSpan(maskTaps int) int {
	if maskTaps == 1 {
		return 1
	}
	return 11
}

func tapOrZero(mask tdmr.Samples, r, c int) float64 {
	if r < 0 || r >= mask.Rows || c < 0 || c >= mask.Cols {
		return 0
	}
	return mask.At(r, c)
}

func (d *wienerDesign) solve(bitVariance, noiseVariance float64) {
	clear(d.taps.Data)
	for k, value := range d.eigenvalues {
		floats.AddScaled(d.taps.Data, d.response[k]/(bitVariance*value+noiseVariance), d.vectors.RawRowView(k))
	}
}
