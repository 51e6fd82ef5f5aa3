package strip

import (
	"math"
	"math/bits"

	"github.com/gotdmr/tdmr/internal/buffer"
)

// support finds contradictions among forbidden patterns and known bits. The
// floors hide them from the arithmetic, so it works on sets: it strikes out
// each pattern that agrees with none of a neighbouring window's, until nothing
// changes or a window has none left.
type support struct {
	checked bool   // the windows, with known, have passed
	known   []int8 // for each bit of the grid: its value, or -1
	sets    []patternSet
	pending []int32
	queued  []bool
}

type patternSet [Patterns / 64]uint64

// overlaps holds, for the neighbours above, below, left and right, the six bits
// that each pattern shares with that neighbour.
var overlaps = func() (shared [4][Patterns]uint8) {
	for pattern := range Patterns {
		at := func(r, c int) uint8 { return uint8(pattern >> Bit(r, c) & 1) }
		for k := range 6 {
			shared[0][pattern] |= at(k/3, k%3) << k
			shared[1][pattern] |= at(k/3+1, k%3) << k
			shared[2][pattern] |= at(k%3, k/3) << k
			shared[3][pattern] |= at(k%3, k/3+1) << k
		}
	}
	return shared
}()

func (s *Solver) checkSupport(prior []float64) error {
	if !s.hard {
		return nil
	}
	u := &s.support
	u.known = buffer.Sized(u.known, s.rows*s.cols)
	for i := range u.known {
		known := int8(-1)
		if len(prior) > 0 && math.IsInf(prior[i], 0) {
			known = int8(math.Float64bits(prior[i]) >> 63)
		}
		u.checked = u.checked && u.known[i] == known
		u.known[i] = known
	}
	if !u.checked && !s.allowsSolid(0) && !s.allowsSolid(1) {
		if err := s.strikeOut(); err != nil {
			return err
		}
	}
	u.checked = true
	return nil
}

// allowsSolid reports whether every bit may be the given one, as it may under
// most constraints.
func (s *Solver) allowsSolid(bit int8) bool {
	for _, known := range s.support.known {
		if known == 1-bit {
			return false
		}
	}
	for w := range s.tables {
		if s.tables[w][7*bit][7*bit][7*bit] == 0 {
			return false
		}
	}
	return true
}

func (s *Solver) strikeOut() error {
	u, windows := &s.support, len(s.tables)
	u.sets, u.queued, u.pending = buffer.Sized(u.sets, windows), buffer.Sized(u.queued, windows), buffer.Sized(u.pending, windows)
	for w := range windows {
		u.sets[w], u.queued[w], u.pending[w] = s.allowed(w), true, int32(w)
	}
	for len(u.pending) > 0 {
		w := int(u.pending[len(u.pending)-1])
		u.pending, u.queued[w] = u.pending[:len(u.pending)-1], false
		r, c := w/s.across, w%s.across
		if u.sets[w] == (patternSet{}) {
			return contradiction(r, c)
		}
		for side, at := range [4][2]int{{r - 1, c}, {r + 1, c}, {r, c - 1}, {r, c + 1}} {
			if uint(at[0]) >= uint(s.strips) || uint(at[1]) >= uint(s.across) {
				continue
			}
			n := at[0]*s.across + at[1]
			if u.sets[n].keep(&overlaps[side^1], u.sets[w].project(&overlaps[side])) && !u.queued[n] {
				u.pending, u.queued[n] = append(u.pending, int32(n)), true
			}
		}
	}
	return nil
}

// allowed returns the patterns that window w and its known bits allow.
func (s *Solver) allowed(w int) (set patternSet) {
	mask, value := 0, 0
	for i := range min(3, s.rows) {
		for j := range min(3, s.cols) {
			if known := s.support.known[(w/s.across+i)*s.cols+w%s.across+j]; known >= 0 {
				mask, value = mask|1<<Bit(i, j), value|int(known)<<Bit(i, j)
			}
		}
	}
	for p := range Patterns {
		if p&mask == value && s.tables[w][p>>6][p>>3&7][p&7] > 0 {
			set[p>>6] |= 1 << (p & 63)
		}
	}
	return set
}

// project returns the set of overlaps that some pattern of the set has.
func (set *patternSet) project(overlap *[Patterns]uint8) (seen uint64) {
	for i, word := range set {
		for ; word != 0; word &= word - 1 {
			seen |= 1 << overlap[i<<6|bits.TrailingZeros64(word)]
		}
	}
	return seen
}

// keep drops the patterns whose overlap is not in seen, and reports if any went.
func (set *patternSet) keep(overlap *[Patterns]uint8, seen uint64) bool {
	before := *set
	for i, word := range before {
		for ; word != 0; word &= word - 1 {
			if bit := bits.TrailingZeros64(word); seen>>overlap[i<<6|bit]&1 == 0 {
				set[i] &^= 1 << bit
			}
		}
	}
	return *set != before
}
