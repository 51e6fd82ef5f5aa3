package strip

import "math"

// columnPrior holds the prior weights of a column: of all three bits, of the far
// bit, and of the near pair.
type columnPrior struct {
	all, far column
	near     [4]float64
	_        [4]float64
}

// bitPrior holds the weights of a bit's two values. The larger is 1.
type bitPrior [2]float64

// columnPriorsGo fills dst from the priors of a strip's three rows, which lie
// end to end in bits.
func columnPriorsGo(dst []columnPrior, bits []bitPrior, dir direction) {
	for c := range dst {
		p, top, middle, bottom := &dst[c], &bits[c], &bits[len(dst)+c], &bits[2*len(dst)+c]
		for i := range p.all {
			upper := top[i&1] * middle[i>>1&1]
			p.all[i] = upper * bottom[i>>2]
			if dir == down {
				p.far[i], p.near[i>>1] = top[i&1], middle[i>>1&1]*bottom[i>>2]
			} else {
				p.far[i], p.near[i&3] = bottom[i>>2], upper
			}
		}
	}
}

// believeGo sets beliefs to the normalised products of columns and priors, and
// returns the most that one moved in total variation. Whole columns are watched
// because symmetry can hold every single bit at one half while the messages
// still change.
func believeGo(beliefs, columns []column, priors []columnPrior) (most float64) {
	for c := range beliefs {
		var product column
		total, moved := tiny, 0.0
		for i, v := range &columns[c] {
			product[i] = v * priors[c].all[i]
			total += product[i]
		}
		scale := 1 / total
		for i, v := range &product {
			moved += math.Abs(v*scale - beliefs[c][i])
			beliefs[c][i] = v * scale
		}
		most = atLeast(most, moved/2)
	}
	return most
}

// marginal returns the weights of the two values of the bit in the given row.
func (b *column) marginal(row int) (zero, one float64) {
	switch row {
	case 0:
		return b[0] + b[2] + b[4] + b[6], b[1] + b[3] + b[5] + b[7]
	case 1:
		return b[0] + b[1] + b[4] + b[5], b[2] + b[3] + b[6] + b[7]
	}
	return b[0] + b[1] + b[2] + b[3], b[4] + b[5] + b[6] + b[7]
}

// open starts a recursion at an end of a strip. The outer column, which is the
// state's first index, is the middle of no window, so its field enters here.
func (s *state) open(field *column) {
	for i, f := range field {
		row := &s[i]
		row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7] = f, f, f, f, f, f, f, f
	}
}

// close ends a recursion: dst gets the weights of the outer column, less its
// priors. inner is the prior of the state's first index, which is summed out.
func (s *state) close(dst *column, inner *columnPrior, field *column) {
	p := &inner.all
	for j, f := range field {
		dst[j] = f * (p[0]*s[0][j] + p[1]*s[1][j] + p[2]*s[2][j] + p[3]*s[3][j] +
			(p[4]*s[4][j] + p[5]*s[5][j] + p[6]*s[6][j] + p[7]*s[7][j]))
	}
}
