package gf2

// Peeler finds which erased bits the checks can restore one at a time.
type Peeler struct {
	checksOf *Sparse
	// open holds, for each check, the number of its erased bits in the top half
	// and the XOR of their indices in the bottom half. It is zero between calls.
	open  []uint64
	ready []int32
}

// NewPeeler returns the peeler for a matrix whose rows are the bits. The
// matrix may change between calls.
func NewPeeler(checksOf *Sparse) *Peeler {
	return &Peeler{checksOf: checksOf, open: make([]uint64, checksOf.Cols), ready: make([]int32, checksOf.Cols+1)}
}

// Peel takes distinct erased bits, and returns in the same storage those that
// stay erased: the largest stopping set among them. If restore is not nil, it
// is told each other bit in turn, and the check that fixes it.
func (p *Peeler) Peel(erased []int32, restore func(bit, check int32)) []int32 {
	const one = 1 << 32
	open, ready, n := p.open, p.ready, 0
	for _, bit := range erased {
		for _, c := range p.checksOf.Row(int(bit)) {
			open[c] = (open[c] ^ uint64(bit)) + one
		}
	}
	// The queue grows without a branch, which the processor could not predict.
	// A check joins it only once, when its count first stands at one.
	for _, bit := range erased {
		for _, c := range p.checksOf.Row(int(bit)) {
			if ready[n] = c; open[c]>>32 == 1 {
				n++
			}
		}
	}
	left := len(erased)
	for next := 0; next < n; next++ {
		check := ready[next]
		if open[check] == 0 {
			continue
		}
		bit := int32(uint32(open[check]))
		if left--; restore != nil {
			restore(bit, check)
		}
		for _, c := range p.checksOf.Row(int(bit)) {
			state := (open[c] ^ uint64(bit)) - one
			if open[c], ready[n] = state, c; state>>32 == 1 {
				n++
			}
		}
	}
	if left == 0 {
		return erased[:0]
	}
	// A restored bit has left a check with nothing open.
	stuck := erased[:0]
bits:
	for _, bit := range erased {
		for _, c := range p.checksOf.Row(int(bit)) {
			if open[c] == 0 {
				continue bits
			}
		}
		stuck = append(stuck, bit)
	}
	for _, bit := range stuck {
		for _, c := range p.checksOf.Row(int(bit)) {
			open[c] = 0
		}
	}
	return stuck
}
