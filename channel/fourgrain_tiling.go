package channel

import (
	"math"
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

// blockedShare returns the share of grains that growth starts at blocked
// cells. The odds depend on it, so it is found by fixed-point iteration on a
// helix, which has no edges. The result is a constant of the model, good to
// 0.001, which is why its generator is not the caller's.
func blockedShare(p GrainOdds) float64 {
	const width, ring, grains, settling, rounds = 1021, 1024, 1 << 15, 8, 24
	var covered [ring]uint8
	rng := rand.NewPCG(1, 2)
	share, cell := 0.2, uint(0)
	for round := range settling + rounds {
		dice := [2]grainDie{newGrainDie(p.growth(share, false)), newGrainDie(p.growth(share, true))}
		count := 0
		for range grains {
			for ; covered[cell%ring] != 0; cell++ {
				covered[cell%ring] = 0
			}
			blocked := covered[(cell+1)%ring]
			count += int(blocked)
			s := dice[blocked].roll(uint32(rng.Uint64()))
			tall, wide := uint8(s.extraRows()), uint(s.extraCols())
			covered[(cell+width)%ring], covered[(cell+width+wide)%ring] = tall, tall
			cell += 1 + wide
		}
		// After settling, each round adds one term to a mean.
		share += (float64(count)/grains - share) / float64(max(round-settling+1, 1))
	}
	return share
}

// grow covers the empty tiling t in raster order.
func (c *FourGrain) grow(t Tiling, rng *rand.Rand) {
	for r := range t.Rows {
		last := r == t.Rows-1
		dice := [2]grainDie{newGrainDie(c.Growth(false, last)), newGrainDie(c.Growth(true, last))}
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
