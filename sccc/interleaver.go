package sccc

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
)

// permutation returns the numbers below n in random order.
func permutation(n int, rng *rand.Rand) []int32 {
	p := make([]int32, n)
	for i := range p {
		j := rng.IntN(i + 1)
		p[i], p[j] = p[j], int32(i)
	}
	return p
}

// spreadPermutation returns an S-random permutation (Dolinar and Divsalar,
// "Weight distributions for turbo codes using random and nonrandom
// permutations"): entries within spread places differ by more than spread.
func spreadPermutation(n, spread int, rng *rand.Rand) ([]int32, error) {
	if limit := int(math.Sqrt(float64(n)) / 2); spread < 0 || spread > limit {
		return nil, fmt.Errorf("spread: %w: %d, want 0 to %d for %d bits", tdmr.ErrParameter, spread, limit, n)
	}
	p := permutation(n, rng)
	// fits reports whether p[i] is far from the neighbours placed before end.
	fits := func(i, end int) bool {
		for j := max(i-spread, 0); j < min(i+spread+1, end); j++ {
			if d := int(p[i] - p[j]); j != i && d >= -spread && d <= spread {
				return false
			}
		}
		return true
	}
	for i := range p {
		for tries := 0; !fits(i, i); tries++ {
			if tries > 64*n {
				return nil, fmt.Errorf("spread: %w: found no interleaver of %d bits with a spread of %d", tdmr.ErrParameter, n, spread)
			}
			// Near the end few entries are left, so trade with placed ones too.
			j := rng.IntN(n)
			if p[i], p[j] = p[j], p[i]; j < i && !fits(j, i) {
				p[i], p[j] = p[j], p[i]
			}
		}
	}
	return p, nil
}

// givenPermutation checks and copies a user's interleaver.
func givenPermutation(given []int, n int) ([]int32, error) {
	if len(given) != n {
		return nil, fmt.Errorf("interleaver: %w: length %d, want %d", tdmr.ErrShape, len(given), n)
	}
	p, seen := make([]int32, n), make([]bool, n)
	for i, v := range given {
		if v < 0 || v >= n || seen[v] {
			return nil, fmt.Errorf("interleaver: %w: %d at index %d is repeated or out of range", tdmr.ErrParameter, v, i)
		}
		p[i], seen[v] = int32(v), true
	}
	return p, nil
}
