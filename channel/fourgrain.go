package channel

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Subgrain tells which part of which grain covers a cell. The letters are
// those of Fig. 1 in Carosino et al.:
//
//	A    B    D E    F H
//	     C           G I
type Subgrain uint8

// The nine subgrains. The zero value is a cell that no grain covers.
const (
	SubgrainA Subgrain = iota + 1
	SubgrainB
	SubgrainC
	SubgrainD
	SubgrainE
	SubgrainF
	SubgrainG
	SubgrainH
	SubgrainI
)

// String returns the subgrain's letter.
func (s Subgrain) String() string {
	if s < SubgrainA || s > SubgrainI {
		return fmt.Sprintf("Subgrain(%d)", uint8(s))
	}
	return "ABCDEFGHI"[s-1 : s]
}

// Tiling is a page covered by rectangular grains.
type Tiling = tdmr.Page[Subgrain]

// GrainOdds holds a probability for each of the four shapes of grain. The
// paper calls them P1 to P4.
type GrainOdds struct {
	Single     float64 // 1x1: A
	Vertical   float64 // 2x1: B over C
	Horizontal float64 // 1x2: D before E
	Square     float64 // 2x2: F, G, H and I
}

// TilingMethod is a way to cover a page with grains.
type TilingMethod uint8

const (
	// GrowthTiling places a grain at each empty cell in raster order, with
	// the probabilities of [FourGrain.Growth]. Its frequencies hold for every
	// P2, and the probability of a tiling is known exactly.
	GrowthTiling TilingMethod = iota
	// GreedyTiling is the paper's: it drops the 2x2 grains at random, then the
	// two kinds of domino by turns, and fills the holes with 1x1 grains. The
	// dominoes jam above [MaxGreedyP2].
	GreedyTiling
)

// MaxGreedyP2 is the largest P2 that [GreedyTiling] can reach.
const MaxGreedyP2 = 0.37

// FourGrainConfig holds the options of a [FourGrain] channel.
type FourGrainConfig struct {
	Tiling TilingMethod
}

// FourGrain is the four-rectangular-grain channel of Kavcic et al., as used
// by Carosino et al., "Iterative Detection and Decoding for the
// Four-Rectangular-Grain TDMR Model". Each page gets a new tiling, every grain
// keeps the last bit written on it, and read-back is -1 or +1 without noise.
// No grain crosses the edge of the page, beyond which lie 1x1 grains of -1.
//
// A FourGrain is immutable and may be shared.
type FourGrain struct {
	odds    GrainOdds
	method  TilingMethod
	blocked [grainBands]float64
}

// CellsPerGrain is the mean area of a grain of a [FourGrain] channel, so a
// code of rate r stores CellsPerGrain·r user bits a grain.
const CellsPerGrain = 2

// NewFourGrain returns the channel in which each kind of domino is a share p2
// of the grains, from 0 to 0.5. With two cells to the mean grain, 2x2 grains
// are then (1-2·p2)/3 of them, and 1x1 grains twice that.
func NewFourGrain(p2 float64, cfg FourGrainConfig) (*FourGrain, error) {
	if err := check.Range("P2", p2, 0, 0.5); err != nil {
		return nil, err
	}
	if err := check.Range("tiling method", cfg.Tiling, GrowthTiling, GreedyTiling); err != nil {
		return nil, err
	}
	if cfg.Tiling == GreedyTiling && p2 > MaxGreedyP2 {
		return nil, fmt.Errorf("P2: %w: %v, but greedy tiling jams above %v", tdmr.ErrParameter, p2, MaxGreedyP2)
	}
	p4 := (1 - 2*p2) / 3
	c := &FourGrain{odds: GrainOdds{2 * p4, p2, p2, p4}, method: cfg.Tiling}
	c.blocked = blockedShares(c.odds)
	return c, nil
}

// Frequencies returns the share of each shape among the grains of a large page.
func (c *FourGrain) Frequencies() GrainOdds { return c.odds }

// TilingMethod returns the way in which the channel tiles a page.
func (c *FourGrain) TilingMethod() TilingMethod { return c.method }

// Growth returns the probabilities with which [GrowthTiling] chooses the grain
// that starts at an empty cell, in the given row of a page of rows. The cell is
// blocked if its right neighbour is covered or off the page. The odds are set
// so that the frequencies hold in every row but the last, where tall grains are
// cut short. The probability of a tiling is their product over its grains.
func (c *FourGrain) Growth(row, rows int, blocked bool) GrainOdds {
	q := c.odds.growth(c.blocked[grainBand(row)], blocked)
	if row >= rows-1 {
		return GrainOdds{Single: q.Single + q.Vertical, Horizontal: q.Horizontal + q.Square}
	}
	return q
}

// tiler is the workspace of one call.
type tiler struct {
	tiling Tiling
	places [2][]int32
}

var tilers = sync.Pool{New: func() any { return new(tiler) }}

// Tile writes a random tiling of the given shape to dst.
func (c *FourGrain) Tile(dst *Tiling, rows, cols int, rng *rand.Rand) error {
	if err := check.Rand(rng); err != nil {
		return err
	}
	if c.odds == (GrainOdds{}) {
		return fmt.Errorf("channel: %w: not made by NewFourGrain", tdmr.ErrParameter)
	}
	if rows < 1 || cols < 1 {
		return fmt.Errorf("tiling: %w: %dx%d", tdmr.ErrShape, rows, cols)
	}
	if err := dst.Resize(rows, cols); err != nil {
		return err
	}
	clear(dst.Data)
	if c.method == GrowthTiling {
		c.grow(*dst, rng)
		return nil
	}
	t := tilers.Get().(*tiler)
	defer tilers.Put(t)
	t.dropGreedily(*dst, c.odds, rng)
	return nil
}

// Transmit implements [Channel]. It is [FourGrain.Tile] and then [WriteGrains].
func (c *FourGrain) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := prepare(dst, x, rng); err != nil {
		return err
	}
	t := tilers.Get().(*tiler)
	defer tilers.Put(t)
	if err := c.Tile(&t.tiling, x.Rows, x.Cols, rng); err != nil {
		return err
	}
	overwrite(dst.Data, x, t.tiling)
	return nil
}

// WriteGrains writes x on a tiling in raster order, and reads it back into
// dst: every cell shows the bit at the bottom right of its grain.
func WriteGrains(dst *tdmr.Samples, x tdmr.Bits, tiling Tiling) error {
	if err := check.Bits("written page", x); err != nil {
		return err
	}
	if err := check.Shape("tiling", tiling, x.Rows, x.Cols); err != nil {
		return err
	}
	if err := checkWholeGrains(tiling); err != nil {
		return err
	}
	if err := dst.Resize(x.Rows, x.Cols); err != nil {
		return err
	}
	overwrite(dst.Data, x, tiling)
	return nil
}

func overwrite(y []float64, x tdmr.Bits, tiling Tiling) {
	toLast := [SubgrainI + 1]int{
		SubgrainB: x.Cols, SubgrainD: 1, SubgrainF: x.Cols + 1, SubgrainG: 1, SubgrainH: x.Cols,
	}
	for i, s := range tiling.Data {
		y[i] = level(x.Data[i+toLast[s]])
	}
}

// checkWholeGrains requires that each subgrain has the rest of its grain
// beside it, as in Table I of the paper.
func checkWholeGrains(t Tiling) error {
	joins := [SubgrainI + 1]struct{ up, down, left, right Subgrain }{
		SubgrainB: {down: SubgrainC},
		SubgrainC: {up: SubgrainB},
		SubgrainD: {right: SubgrainE},
		SubgrainE: {left: SubgrainD},
		SubgrainF: {down: SubgrainG, right: SubgrainH},
		SubgrainG: {up: SubgrainF, right: SubgrainI},
		SubgrainH: {down: SubgrainI, left: SubgrainF},
		SubgrainI: {up: SubgrainH, left: SubgrainG},
	}
	holds := func(r, c int, want Subgrain) bool {
		return want == 0 || r >= 0 && r < t.Rows && c >= 0 && c < t.Cols && t.At(r, c) == want
	}
	for r := range t.Rows {
		for c, s := range t.Row(r) {
			if s < SubgrainA || s > SubgrainI {
				return fmt.Errorf("tiling: %w: %v at row %d, column %d", tdmr.ErrParameter, s, r, c)
			}
			if j := joins[s]; !holds(r-1, c, j.up) || !holds(r+1, c, j.down) || !holds(r, c-1, j.left) || !holds(r, c+1, j.right) {
				return fmt.Errorf("tiling: %w: the %v at row %d, column %d is part of no whole grain", tdmr.ErrParameter, s, r, c)
			}
		}
	}
	return nil
}
