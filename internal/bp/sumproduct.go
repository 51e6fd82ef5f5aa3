package bp

const (
	// leastChance is e^-messageLimit / 2. Both passes over a check start from it,
	// which bounds the messages.
	leastChance = 2.1241772e-18
	// floatOctaves is where a posterior is cut to fit a float32. With any message
	// divided out, it is still past messageLimit.
	floatOctaves = 120
)

// either returns the chance that one of two signs is wrong, and not both. This
// is the tanh rule, for 1-2b is tanh|LLR/2|; but small chances, unlike tanh, keep
// large LLRs apart in single precision.
//
// The conversion keeps compilers from fusing the product with the sum.
func either(a, b float32) float32 { return float32(a*(1-(b+b))) + b }

// note is what the first pass over a check leaves for the second.
type note struct {
	// chance is that of the bit's sign being wrong, and before that of the
	// product of the earlier signs.
	chance, before float32
	sign           Ratio
}

// sumProduct renews the messages of a vector of checks from their inputs, and
// multiplies the sums by them. If layered, it divides out the old ones.
func (f Format) sumProduct(sums, inputs [][wordLanes]Ratio, messages [][wordLanes]float32, notes []note, lanes int, layered bool) {
	sums, inputs, notes = sums[:len(messages)], inputs[:len(messages)], notes[:len(messages)]
	limit := Ratio(floatOctaves) << f.fraction
	for lane := range min(lanes, wordLanes) {
		before, after, sign := float32(leastChance), float32(leastChance), Ratio(0)
		for i := range messages {
			// The bit tells the check p/r. Positive floats order as their bits do.
			p, r := min(max(inputs[i][lane], -limit), limit)<<(f.spare&31)+floatOne, asBits(messages[i][lane])
			chance := asFloat(min(p, r)) / (asFloat(p) + asFloat(r))
			notes[i] = note{chance, before, p - r}
			before, sign = either(before, chance), sign^(p-r)
		}
		for i := len(messages) - 1; i >= 0; i-- {
			n := notes[i]
			wrong := either(n.before, after)
			after = either(n.chance, after)
			// The message is right/wrong, or its inverse if the other signs say 1.
			right := asBits(1 - wrong)
			swap := (right ^ asBits(wrong)) & ((sign ^ n.sign) >> 31)
			r := asFloat(right^swap) / asFloat(asBits(wrong)^swap)
			factor := r
			if layered {
				factor /= messages[i][lane]
			}
			sums[i][lane], messages[i][lane] = f.times(sums[i][lane], factor), r
		}
	}
}

func (f Format) multiplyMessages(sums [][wordLanes]Ratio, messages [][wordLanes]float32) {
	for i := range messages {
		for lane, r := range &messages[i] {
			sums[i][lane] = f.times(sums[i][lane], r)
		}
	}
}
