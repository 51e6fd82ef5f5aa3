package rs

// These are the three long loops of the codec as the textbook has them. Each
// has a tuned twin in matrices.go.

// dividePlain sets parity to data(x)·x^(N-K) mod g(x), with a shift register.
func (c *Code[T]) dividePlain(parity, data []T) {
	clear(parity)
	for _, symbol := range data {
		feedback := uint16(symbol ^ parity[0])
		copy(parity, parity[1:])
		parity[len(parity)-1] = 0
		for j, g := range c.generator[1:] {
			parity[j] ^= T(c.field.Mul(feedback, g))
		}
	}
}

// syndromesPlain evaluates a word at the roots of g(x) (equation 72), given its
// remainder modulo g(x), which has the same values there.
func (c *Code[T]) syndromesPlain(syndromes, remainder []T) {
	for j := range remainder {
		root, sum := c.field.Exp[c.logRoot(j)], uint16(0)
		for _, symbol := range remainder {
			sum = c.field.Mul(sum, root) ^ uint16(symbol)
		}
		syndromes[j] = T(sum)
	}
}

// searchPlain is Chien's search. It appends each power i below N for which
// β^-i is a root of the locator, whose lowest power comes first.
func (c *Code[T]) searchPlain(powers []int, locator []T) []int {
	for power := range c.n {
		x, sum := c.field.Exp[c.logInverse(power)], uint16(0)
		for i := len(locator) - 1; i >= 0; i-- {
			sum = c.field.Mul(sum, x) ^ uint16(locator[i])
		}
		if sum == 0 {
			powers = append(powers, power)
		}
	}
	return powers
}
