package detector

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/affine"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// DefectFinderConfig holds the options of a [DefectFinder].
type DefectFinderConfig struct {
	// Energy is the share of the model's mean signal energy below which a
	// square is defective. The default is 0.2.
	Energy float64
	// Gain is the fitted gain below which a square is defective. The default
	// is 0.6, or less in noise so heavy that sound squares would fall below
	// that. Raise it towards 1 for shallower defects and more false alarms.
	Gain float64
	// Silence is the sample where the medium gives no signal. Behind an
	// equalizer that takes away a DC offset, as that of a GPR does, set it to
	// the equalizer's Bias, or a fade to zero goes unseen.
	Silence float64
	// MinCells is the size of the smallest region that counts as a defect, and
	// of the smallest hole that one may have. The default is 64.
	MinCells int
	// LargestOnly keeps one region, as the survey does. By default every
	// region of MinCells or more is kept.
	LargestOnly bool
}

// DefectFinder maps media defects by growing 3x3 squares into edge-connected
// regions (section V.F of the survey cited at [SOVA2D]).
//
// The survey lists cues but no test. Here a square is defective if its samples
// have little energy, or if they fit the read-back of the detector's decisions
// best when that is scaled well down. The first finds deep defects, and the
// second shallow ones too. A small LLR is no cue: in a deep defect, a detector
// is confident of a chequerboard.
//
// Both tests look for a signal that fades towards the model's mean level. A
// [channel.Defective] defect fades towards silence, which on a channel such as
// TWODOS is far from that level, and reads like a run of equal bits. So little
// energy about silence counts too, and so does a region whose mean has sunk
// towards it by more than random bits explain. On such a channel the data must
// be scrambled: a large patch of the darker bit looks like a defect.
type DefectFinder struct {
	model *channel.Model
	cfg   DefectFinderConfig
	// offset and power are the mean and the variance of the model's means, and
	// noise is the mean of its variances.
	offset, power, noise float64
	// slopes are the taps of the linear fit to those means. The mean of n sound
	// samples has a standard deviation of about spread/√n, or less.
	slopes    []float64
	stencil   []channel.Offset
	spread    float64
	decisions tdmr.Bits
	// By cell: its term in a test, which a square fails on a negative sum.
	margins []float64
	// By column: the sum of the margins down a square, and the pattern decided.
	columns  []float64
	patterns []int
	seen     []bool
	region   []int32
}

// NewDefectFinder returns the finder for read-back that, where the medium is
// sound, follows model.
func NewDefectFinder(model *channel.Model, cfg DefectFinderConfig) (*DefectFinder, error) {
	if err := cmp.Or(checkModel(model), check.Range("energy threshold", cfg.Energy, 0, 1), check.Range("gain threshold", cfg.Gain, 0, 1),
		check.Finite("silence", cfg.Silence), check.Range("least cells of a defect", cfg.MinCells, 0, tdmr.MaxCells)); err != nil {
		return nil, err
	}
	cfg.Energy, cfg.MinCells = cmp.Or(cfg.Energy, 0.2), cmp.Or(cfg.MinCells, 64)
	f, patterns := &DefectFinder{model: model, cfg: cfg, stencil: model.Stencil()}, float64(model.Patterns())
	f.offset, f.slopes = affine.Fit(model)
	for pattern := range model.Patterns() {
		signal := model.Mean(pattern) - f.offset
		f.power, f.noise = f.power+signal*signal/patterns, f.noise+model.Variance(pattern)/patterns
	}
	f.spread = math.Sqrt(max(math.Pow(floats.Sum(f.slopes), 2), f.power) + f.noise)
	return f, nil
}

// Find writes 1 to dst for each defective cell and 0 for the others, and
// returns the number of ones. llr is a detector's output for the read-back y.
// A page of fewer than three rows or columns has squares as narrow as itself.
func (f *DefectFinder) Find(dst *tdmr.Bits, y tdmr.Samples, llr tdmr.LLRs) (cells int, err error) {
	if err := cmp.Or(checkModel(f.model), check.Samples("read-back", y), check.Shape("LLRs", llr, y.Rows, y.Cols)); err != nil {
		return 0, err
	}
	if err := tdmr.Decide(&f.decisions, llr); err != nil {
		return 0, err
	}
	if err := dst.Resize(y.Rows, y.Cols); err != nil {
		return 0, err
	}
	f.margins, f.columns, f.patterns = buffer.Sized(f.margins, len(y.Data)), buffer.Sized(f.columns, y.Cols), buffer.Sized(f.patterns, y.Cols)
	clear(dst.Data)
	// Where silence is near to the mean, the tests about the mean cover both fades.
	if math.Abs(f.offset-f.cfg.Silence) > math.Sqrt(f.power)/8 {
		f.markSunk(*dst, y)
		f.markQuiet(*dst, y, f.cfg.Silence)
	}
	f.markQuiet(*dst, y, f.offset)
	f.markFaded(*dst, y)
	least := f.cfg.MinCells
	if f.cfg.LargestOnly {
		f.eachRegion(*dst, 1, func(size int) bool {
			least = max(least, size)
			return false
		})
	}
	kept := false
	f.eachRegion(*dst, 1, func(size int) bool {
		if size < least || kept && f.cfg.LargestOnly {
			return true
		}
		kept, cells = true, cells+size
		return false
	})
	if kept {
		f.eachRegion(*dst, 0, func(size int) bool {
			if size < f.cfg.MinCells {
				cells += size
			}
			return size < f.cfg.MinCells
		})
	}
	return cells, nil
}

// eachRegion finds the edge-connected regions of cells that hold value, and
// inverts those for which flip says so.
func (f *DefectFinder) eachRegion(flags tdmr.Bits, value uint8, flip func(size int) bool) {
	f.seen, f.region = buffer.Sized(f.seen, len(flags.Data)), buffer.Sized(f.region, len(flags.Data))
	clear(f.seen)
	cols, size := int32(flags.Cols), 0
	visit := func(cell int32) {
		if flags.Data[cell] == value && !f.seen[cell] {
			f.seen[cell], f.region[size] = true, cell
			size++
		}
	}
	for start := range flags.Data {
		size = 0
		visit(int32(start))
		for next := 0; next < size; next++ {
			cell := f.region[next]
			if cell >= cols {
				visit(cell - cols)
			}
			if int(cell+cols) < len(flags.Data) {
				visit(cell + cols)
			}
			if cell%cols > 0 {
				visit(cell - 1)
			}
			if cell%cols < cols-1 {
				visit(cell + 1)
			}
		}
		if size > 0 && flip(size) {
			for _, cell := range f.region[:size] {
				flags.Data[cell] ^= 1
			}
		}
	}
}
