package channel

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// grainShape numbers the shapes so that bit 0 means tall and bit 1 wide.
type grainShape uint8

const (
	singleGrain grainShape = iota
	verticalGrain
	horizontalGrain
	squareGrain
)

func (s grainShape) extraRows() int { return int(s & 1) }
func (s grainShape) extraCols() int { return int(s >> 1) }

// place puts the grain's top left corner at index i of t.
func (s grainShape) place(t Tiling, i int) {
	corners := &grainCorners[s&3]
	down, right := s.extraRows()*t.Cols, s.extraCols()
	t.Data[i], t.Data[i+right], t.Data[i+down], t.Data[i+down+right] = corners[0], corners[1], corners[2], corners[3]
}

var grainCorners = [4][4]Subgrain{
	{SubgrainA, SubgrainA, SubgrainA, SubgrainA},
	{SubgrainB, SubgrainB, SubgrainC, SubgrainC},
	{SubgrainD, SubgrainE, SubgrainD, SubgrainE},
	{SubgrainF, SubgrainH, SubgrainG, SubgrainI},
}

// growth returns the odds at one cell that give the frequencies p, if a share
// of all grains starts at blocked cells. No wide grain fits at those, so wide
// grains must be chosen more often at the rest.
func (p GrainOdds) growth(share float64, blocked bool) GrainOdds {
	var q GrainOdds
	if !blocked {
		q.Horizontal, q.Square = p.Horizontal/(1-share), p.Square/(1-share)
	}
	narrow := (1 - q.Horizontal - q.Square) / (p.Single + p.Vertical)
	q.Single, q.Vertical = narrow*p.Single, narrow*p.Vertical
	return q
}

// grainDie turns a random 32-bit word into a shape, without a branch.
type grainDie [3]int64

func newGrainDie(q GrainOdds) grainDie {
	bound := func(p float64) int64 { return int64(math.Round(p*0x1p32)) - 1 }
	return grainDie{bound(q.Single), bound(q.Single + q.Vertical), bound(1 - q.Square)}
}

func (d *grainDie) roll(word uint32) grainShape {
	u := int64(word)
	return grainShape(-((d[0]-u)>>63 + (d[1]-u)>>63 + (d[2]-u)>>63))
}

// grainBands is the number of bands of rows, each twice as deep as the last,
// that have odds of their own. The last band has no end.
const grainBands = 10

func grainBand(row int) int { return min(bits.Len(uint(row)), grainBands-1) }

// blockedShares returns, for each band, the share of grains that growth starts
// at blocked cells. It is zero in the first row, and where dominoes abound it
// takes hundreds of rows to settle. The odds depend on it, so it is found by
// fixed-point iteration on a helix, which has no sides. The result is a
// constant of the model, which is why its generator is not the caller's.
func blockedShares(p GrainOdds) (shares [grainBands]float64) {
	const width, ring = 4095, 4096 * 2
	type helix struct {
		covered [ring]uint8
		cell    uint
	}
	rng := rand.NewPCG(1, 2)
	growUntil := func(h *helix, row uint, share float64) float64 {
		dice := [2]grainDie{newGrainDie(p.growth(share, false)), newGrainDie(p.growth(share, true))}
		grains, blocked := 0, 0
		for ; h.cell < row*width; h.cell++ {
			if h.covered[h.cell%ring] != 0 {
				h.covered[h.cell%ring] = 0
				continue
			}
			isBlocked := h.covered[(h.cell+1)%ring]
			grains, blocked = grains+1, blocked+int(isBlocked)
			s := dice[isBlocked].roll(uint32(rng.Uint64()))
			tall, wide := uint8(s.extraRows()), uint(s.extraCols())
			h.covered[(h.cell+width)%ring], h.covered[(h.cell+width+wide)%ring] = tall, tall
			h.cell += wide
		}
		return float64(blocked) / float64(grains)
	}
	var h helix
	growUntil(&h, 1, 0)
	for band := 1; band < grainBands; band++ {
		// Only the first bands differ much from the one before.
		share := shares[band-1]
		for range max(5-band, 0) {
			trial := h
			share = growUntil(&trial, 1<<band, share)
		}
		shares[band] = growUntil(&h, 1<<band, share)
	}
	return shares
}

// grow covers the empty tiling t in raster order.
func (c *FourGrain) grow(t Tiling, rng *rand.Rand) {
	for r := range t.Rows {
		dice := [2]grainDie{newGrainDie(c.Growth(r, t.Rows, false)), newGrainDie(c.Growth(r, t.Rows, true))}
		row := t.Row(r)
		for col := 0; col < len(row); col++ {
			if row[col] != 0 {
				continue
			}
			blocked := 1
			if col+1 < len(row) {
				blocked = int(row[col+1]+15) >> 4
			}
			s := dice[blocked&1].roll(rng.Uint32())
			s.place(t, r*t.Cols+col)
			col += s.extraCols()
		}
	}
}

// dropGreedily covers the empty tiling t, largest grains first.
func (w *tiler) dropGreedily(t Tiling, p GrainOdds, rng *rand.Rand) {
	// Rounding at random keeps the mean right on small pages.
	quota := func(share float64) int { return int(share*float64(len(t.Data))/CellsPerGrain + rng.Float64()) }
	squares := w.untried(0, t, squareGrain)
	for n := quota(p.Square); n > 0 && len(squares) > 0; n-- {
		squares = dropGrain(t, squareGrain, squares, rng)
	}
	tall, wide := w.untried(0, t, verticalGrain), w.untried(1, t, horizontalGrain)
	for n := quota(p.Vertical); n > 0; n-- {
		tall = dropGrain(t, verticalGrain, tall, rng)
		wide = dropGrain(t, horizontalGrain, wide, rng)
	}
	for i, s := range t.Data {
		if s == 0 {
			t.Data[i] = SubgrainA
		}
	}
}

// untried lists, in one of the tiler's buffers, the cells where s can start.
func (w *tiler) untried(buffer int, t Tiling, s grainShape) []int32 {
	places := slices.Grow(w.places[buffer][:0], len(t.Data))
	for r := range t.Rows - s.extraRows() {
		for i := r * t.Cols; i < (r+1)*t.Cols-s.extraCols(); i++ {
			if t.Data[i] == 0 {
				places = append(places, int32(i))
			}
		}
	}
	w.places[buffer] = places
	return places
}

// dropGrain puts s at a random one of places where it fits, if any, and
// returns the places that it has not tried.
func dropGrain(t Tiling, s grainShape, places []int32, rng *rand.Rand) []int32 {
	down, right := s.extraRows()*t.Cols, s.extraCols()
	for len(places) > 0 {
		pick, last := rng.IntN(len(places)), len(places)-1
		i := int(places[pick])
		places[pick], places = places[last], places[:last]
		if t.Data[i]|t.Data[i+right]|t.Data[i+down]|t.Data[i+down+right] == 0 {
			s.place(t, i)
			break
		}
	}
	return places
}
