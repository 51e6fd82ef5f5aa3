package equalizer

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// gprLayout says which samples and which bits meet at each output of a [GPR].
type gprLayout struct {
	readers, oversampling  int
	rows, cols             int // of the equalizer
	targetRows, targetCols int
	stencil                []channel.Offset
	causal                 bool
	border                 uint8
}

func newGPRLayout(x tdmr.Bits, y tdmr.Samples, cfg GPRConfig) (gprLayout, error) {
	if err := cmp.Or(check.Page("written page", x), check.Page("read-back", y), cfg.validate()); err != nil {
		return gprLayout{}, err
	}
	if y.Rows%x.Rows != 0 || y.Cols%x.Cols != 0 {
		return gprLayout{}, fmt.Errorf("read-back: %w: %dx%d is no whole multiple of the written page's %dx%d", tdmr.ErrShape, y.Rows, y.Cols, x.Rows, x.Cols)
	}
	l := gprLayout{readers: y.Rows / x.Rows, oversampling: y.Cols / x.Cols, causal: cfg.Constraint == Causal && cfg.Target.Empty(), border: cfg.Border}
	l.rows, l.cols = cmp.Or(cfg.EqualizerRows, min(5, x.Rows)*l.readers), cmp.Or(cfg.EqualizerCols, 5*l.oversampling)
	l.targetRows, l.targetCols = cmp.Or(cfg.Target.Rows, cfg.TargetRows, min(3, x.Rows)), cmp.Or(cfg.Target.Cols, cfg.TargetCols, 3)
	if l.rows > maxGPRTaps/l.cols || l.targetRows > maxGPRTaps/l.targetCols {
		return l, fmt.Errorf("partial response: %w: an equalizer of %dx%d and a target of %dx%d, and the limit of each is %d taps",
			tdmr.ErrTooLarge, l.rows, l.cols, l.targetRows, l.targetCols, maxGPRTaps)
	}
	if cfg.Constraint == Whitening && (l.targetRows*l.targetCols%2 == 0 || l.targetRows*l.targetCols > maxWhiteningTaps) {
		return l, fmt.Errorf("target: %w: %dx%d, and a whitening one has odd sides and at most %d taps", tdmr.ErrParameter, l.targetRows, l.targetCols, maxWhiteningTaps)
	}
	first := channel.Offset{Row: (l.targetRows - 1) / 2, Col: (l.targetCols - 1) / 2}
	if l.causal {
		first = channel.Offset{}
	}
	for k := range l.targetRows * l.targetCols {
		l.stencil = append(l.stencil, channel.Offset{Row: first.Row - k/l.targetCols, Col: first.Col - k%l.targetCols})
	}
	return l, nil
}

func (cfg GPRConfig) validate() error {
	err := cmp.Or(
		check.Range("equalizer's rows", cfg.EqualizerRows, 0, tdmr.MaxCells), check.Range("equalizer's columns", cfg.EqualizerCols, 0, tdmr.MaxCells),
		check.Range("target's rows", cfg.TargetRows, 0, tdmr.MaxCells), check.Range("target's columns", cfg.TargetCols, 0, tdmr.MaxCells),
		check.Range("constraint", cfg.Constraint, Causal, Whitening), check.Bits("border", tdmr.Track([]uint8{cfg.Border})))
	if err != nil || cfg.Target.Rows == 0 && cfg.Target.Cols == 0 && len(cfg.Target.Data) == 0 {
		return err
	}
	if err := check.Samples("target", cfg.Target); err != nil {
		return err
	}
	if cfg.TargetRows != 0 || cfg.TargetCols != 0 || cfg.Constraint != Causal {
		return fmt.Errorf("target: %w: a fixed target takes no size or constraint", tdmr.ErrParameter)
	}
	return check.Positive("target's energy", channel.Energy(cfg.Target))
}

func (l *gprLayout) checkPages(x tdmr.Bits, y tdmr.Samples) error {
	return cmp.Or(check.Bits("written page", x), check.Shape("read-back", y, x.Rows*l.readers, x.Cols*l.oversampling), check.Samples("read-back", y))
}

// anchor returns the tap of the target that weighs an output's own bit.
func (l *gprLayout) anchor() int { return slices.Index(l.stencil, channel.Offset{}) }

// corner returns the first sample in the window of the output at r and c.
func (l *gprLayout) corner(r, c int) (top, left int) {
	return r*l.readers + (l.rows+l.readers-2)/2 - (l.rows - 1), c*l.oversampling - l.cols/2
}

// inner reports whether an output's window lies wholly on the page.
func (l *gprLayout) inner(y tdmr.Samples, r, c int) bool {
	top, left := l.corner(r, c)
	return top >= 0 && left >= 0 && top+l.rows <= y.Rows && left+l.cols <= y.Cols
}

// levels writes the magnetisation of the bits under the target.
func (l *gprLayout) levels(dst []float64, x tdmr.Bits, r, c int) {
	for k, o := range l.stencil {
		bit := l.border
		if i, j := r+o.Row, c+o.Col; uint(i) < uint(x.Rows) && uint(j) < uint(x.Cols) {
			bit = x.Data[i*x.Cols+j]
		}
		dst[k] = float64(2*int(bit) - 1)
	}
}

// innerWindows yields the samples and the levels of each inner output.
func (l *gprLayout) innerWindows(x tdmr.Bits, y tdmr.Samples) iter.Seq2[[]float64, []float64] {
	return func(yield func(samples, levels []float64) bool) {
		samples, levels := make([]float64, l.rows*l.cols), make([]float64, len(l.stencil))
		for r := range y.Rows / l.readers {
			for c := range x.Cols {
				if !l.inner(y, r, c) {
					continue
				}
				top, left := l.corner(r, c)
				for a := range l.rows {
					copy(samples[a*l.cols:][:l.cols], y.Data[(top+a)*y.Cols+left:])
				}
				if l.levels(levels, x, r, c); !yield(samples, levels) {
					return
				}
			}
		}
	}
}

// reader returns the reader of a row of read-back, which may be off the page.
func (l *gprLayout) reader(row int) int { return buffer.Wrap(row, l.readers) }

// readerMeans returns the mean sample of each reader.
func (l *gprLayout) readerMeans(read ...tdmr.Samples) []float64 {
	means, count := make([]float64, l.readers), 0
	for _, y := range read {
		for r := range y.Rows {
			means[l.reader(r)] += floats.Sum(y.Row(r))
		}
		count += len(y.Data) / l.readers
	}
	floats.Scale(1/float64(count), means)
	return means
}

// weigh returns the weighted sum of a window's samples, where each reader reads
// its value in outside off the page, and the total weight of those samples.
func (l *gprLayout) weigh(weights, outside []float64, y tdmr.Samples, r, c int) (sum, off float64) {
	top, left := l.corner(r, c)
	from, to := max(-left, 0), min(y.Cols-left, l.cols)
	for a := range l.rows {
		row := weights[a*l.cols:][:l.cols]
		var missing float64
		if uint(top+a) >= uint(y.Rows) {
			missing = floats.Sum(row)
		} else {
			sum += floats.Dot(row[from:to], y.Row(top + a)[left+from:left+to])
			if to-from == l.cols {
				continue
			}
			missing = floats.Sum(row[:from]) + floats.Sum(row[to:])
		}
		sum, off = sum+missing*outside[l.reader(top+a)], off+missing
	}
	return sum, off
}

// flatWindow returns the window in which each reader reads its own constant.
func (l *gprLayout) flatWindow(byReader []float64) []float64 {
	top, _ := l.corner(0, 0)
	window := make([]float64, l.rows*l.cols)
	for k := range window {
		window[k] = byReader[l.reader(top+k/l.cols)]
	}
	return window
}
