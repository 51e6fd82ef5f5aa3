package ldpc

import (
	"crypto/subtle"

	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/check"
)

type encoderScratch struct {
	word, syndrome, solver, tiles []uint8
}

// Encode writes to word the N sent bits of the codeword that carries the K
// bits of data in its [Code.DataColumns]. Many goroutines may call it at once.
func (c *Code) Encode(word, data []uint8) error {
	if err := checkCode(c); err != nil {
		return err
	}
	if err := checkBits("data", data, c.K()); err != nil {
		return err
	}
	if err := check.Len("word", word, c.N()); err != nil {
		return err
	}
	s, _ := c.scratch.Get().(*encoderScratch)
	if s == nil {
		s = &encoderScratch{
			word: make([]uint8, c.Columns()), syndrome: make([]uint8, c.Checks()), solver: make([]uint8, c.solver.Workspace()),
		}
	}
	defer c.scratch.Put(s)

	clear(s.word)
	spread(c.data, s.word, data)
	if c.tiling != nil && c.tiling.Size() >= minTile {
		s.tiledSyndrome(c.tiling)
	} else {
		c.h.Multiply(s.syndrome, s.word)
	}
	c.solver.Solve(s.word, s.syndrome, s.solver)
	pick(c.sent, word, s.word)
	return nil
}

// tiledSyndrome adds whole shifted tiles. With each row of a tile written
// twice over, a shift to the right is a plain offset.
func (s *encoderScratch) tiledSyndrome(t *bp.Tiling) {
	stride := 2 * t.Cols
	size := t.Rows * stride
	if s.tiles == nil {
		s.tiles = make([]uint8, (t.Tiles+1)*size)
	}
	for tile := range t.Tiles {
		first, doubled := t.Bit(tile, 0, 0), s.tiles[tile*size:]
		for u := range t.Rows {
			row := s.word[first+u*t.Across*t.Cols:][:t.Cols]
			copy(doubled[u*stride:], row)
			copy(doubled[u*stride+t.Cols:], row)
		}
	}
	sum := s.tiles[t.Tiles*size:]
	for l, blocks := range t.Layers {
		clear(sum)
		for _, b := range blocks {
			tile, split := s.tiles[b.Tile*size:][:size], (t.Rows-b.Down)*stride
			subtle.XORBytes(sum, sum[:split-t.Cols], tile[b.Down*stride+b.Right:])
			subtle.XORBytes(sum[split:], sum[split:], tile[b.Right:])
		}
		for u := range t.Rows {
			copy(s.syndrome[l*t.Size()+u*t.Cols:], sum[u*stride:][:t.Cols])
		}
	}
}
