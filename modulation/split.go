package modulation

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gotdmr/tdmr"
)

// The limits of SplitStates.
const (
	maxSplitP, maxSplitQ = 16, 20
	maxEncoderStates     = 256
	maxBranches          = 1 << 20
)

// SplitStates builds a code of rate p/q for c, with a finite-state encoder and
// a sliding-block decoder, by the method of Adler, Coppersmith and Hassner
// ("Algorithms for sliding block codes"). It merges states before it splits
// them, and takes the shortest window that decodes the result.
//
// In theory every rate up to the capacity can be had, if a bounded stretch of
// bits tells the state of c, as for RLL and MTR. The limits here are a p of 16,
// a q of 20, 256 states and 2^20 branches in the encoder, and 32 words in the
// window. The nearer the capacity, the more states are needed. For long words
// use [NewBlockCode].
func SplitStates(c *Constraint, p, q int) (*Code, error) {
	if err := c.checkRate(p, q, maxSplitP, maxSplitQ); err != nil {
		return nil, err
	}
	weights, err := approximateEigenvector(c, p, q)
	if err != nil {
		return nil, err
	}
	code, err := splitGraph(c, p, q, weights, mergeStates(c, weights))
	if err != nil {
		// Merging can hide from the decoder what the state is.
		code, err = splitGraph(c, p, q, weights, nil)
	}
	return code, err
}

// approximateEigenvector returns whole weights, not all zero, with
// A^q·weights >= 2^p·weights and the least greatest entry, by Franaszek's
// algorithm.
func approximateEigenvector(c *Constraint, p, q int) ([]int, error) {
	for greatest := 1; greatest <= maxEncoderStates; greatest++ {
		weights := slices.Repeat([]int{greatest}, c.States())
		for changed := true; changed; {
			sums := weights
			for range q {
				longer := make([]int, len(sums))
				for s := range longer {
					for _, to := range c.edges(s) {
						longer[s] += sums[to]
					}
				}
				sums = longer
			}
			changed = false
			for s, sum := range sums {
				if sum>>p < weights[s] {
					weights[s], changed = sum>>p, true
				}
			}
		}
		if slices.Max(weights) > 0 {
			return weights, nil
		}
	}
	return nil, errTooManyStates(p, q)
}

func errTooManyStates(p, q int) error {
	return fmt.Errorf("%w: an encoder of rate %d/%d passes the limit of %d states or %d branches; lower the rate",
		tdmr.ErrTooLarge, p, q, maxEncoderStates, maxBranches)
}

// mergeStates returns a stand-in for each state: one of equal weight that allows
// no more than it does.
func mergeStates(c *Constraint, weights []int) []int {
	freer, into := c.freer(), make([]int, c.States())
	for s := range into {
		into[s] = s
		for t := range into {
			stricter := freer[t].has(into[s]) && (!freer[into[s]].has(t) || t < into[s])
			if weights[t] == weights[s] && stricter {
				into[s] = t
			}
		}
	}
	return into
}

// splitState is a state of the graph being split. The weights at the ends of
// its branches add up to at least 2^p times its own.
type splitState struct {
	weight   int
	branches []branch
}

// splitGraph makes the code, with the states merged as into says, if not nil.
func splitGraph(c *Constraint, p, q int, weights, into []int) (*Code, error) {
	graph, err := powerGraph(c, p, q, weights, into)
	if err != nil {
		return nil, err
	}
	for slices.ContainsFunc(graph, func(s splitState) bool { return s.weight > 1 }) {
		before := len(graph)
		if graph = splitRound(graph, p); len(graph) == before {
			// Some state can be split unless the heaviest ones lead only to
			// each other, and then they serve alone, with a weight of 1.
			graph = keepHeaviest(graph)
		}
	}
	table := make([][]branch, len(graph))
	for s, state := range graph {
		slices.SortFunc(state.branches, func(a, b branch) int { return cmp.Or(cmp.Compare(a.word, b.word), cmp.Compare(a.to, b.to)) })
		table[s] = state.branches[:1<<p]
	}
	return newMachineCode(c, p, q, closedPart(table))
}

// powerGraph returns the graph of the paths of q bits between the states that
// have weight and stand for themselves.
func powerGraph(c *Constraint, p, q int, weights, into []int) ([]splitState, error) {
	standIn := func(s int) int {
		for into != nil && into[s] != s {
			s = into[s]
		}
		return s
	}
	var kept []int
	index, total := make([]int32, len(weights)), 0
	for s, weight := range weights {
		if weight > 0 && standIn(s) == s {
			index[s], kept, total = int32(len(kept)), append(kept, s), total+weight
		}
	}
	if total > maxEncoderStates || total<<p > maxBranches {
		return nil, errTooManyStates(p, q)
	}
	graph := make([]splitState, len(kept))
	for i, s := range kept {
		graph[i].weight = weights[s]
		// Paths beyond the weight that the state needs would only be dropped.
		wanted := weights[s] << p
		var walk func(state, left int, word uint32)
		walk = func(state, left int, word uint32) {
			switch {
			case wanted <= 0:
			case left > 0:
				for bit, to := range c.edges(state) {
					walk(to, left-1, word<<1|uint32(bit))
				}
			case weights[state] > 0:
				graph[i].branches = append(graph[i].branches, branch{word, index[standIn(state)]})
				wanted -= weights[state]
			}
		}
		walk(s, q, 0)
	}
	return graph, nil
}

// splitRound splits every state that it can. A round adds one word to what the
// decoder must anticipate, however many states it splits.
func splitRound(graph []splitState, p int) []splitState {
	var split []splitState
	firstPart := make([]int32, len(graph)+1)
	for s, state := range graph {
		for state.weight > 1 {
			part, rest, ok := splitOff(graph, state, p)
			if !ok {
				break
			}
			split, state = append(split, part), rest
		}
		split = append(split, state)
		firstPart[s+1] = int32(len(split))
	}
	for s, state := range split {
		split[s].branches = nil
		for _, b := range state.branches {
			for to := firstPart[b.to]; to < firstPart[b.to+1]; to++ {
				split[s].branches = append(split[s].branches, branch{b.word, to})
			}
		}
	}
	return split
}

// splitOff parts the branches of a state between two states whose weights add
// up to its own.
func splitOff(graph []splitState, state splitState, p int) (part, rest splitState, ok bool) {
	total := 0
	for _, b := range state.branches {
		total += graph[b.to].weight
	}
	spare := total - state.weight<<p
	cut := func(branches []branch, from, to, weight int) (part, rest splitState, ok bool) {
		return splitState{weight, branches[from:to]},
			splitState{state.weight - weight, slices.Concat(branches[:from], branches[to:])}, true
	}
	// Taking the heavy branches first, and any that still fit, nearly always
	// fills a light part and leaves enough for the rest.
	byWeight := slices.Clone(state.branches)
	slices.SortStableFunc(byWeight, func(a, b branch) int { return graph[b.to].weight - graph[a.to].weight })
	for weight := 1; weight < state.weight; weight++ {
		var taken, left []branch
		sum := 0
		for _, b := range byWeight {
			if w := graph[b.to].weight; sum < weight<<p && sum+w <= weight<<p+spare {
				taken, sum = append(taken, b), sum+w
			} else {
				left = append(left, b)
			}
		}
		if sum >= weight<<p {
			return cut(append(taken, left...), 0, len(taken), weight)
		}
	}
	// The proof's way: of the running sums over the lightest 2^p branches, two
	// are equal modulo 2^p. It works at a heaviest state with a lighter end.
	slices.Reverse(byWeight)
	sums, seen := []int{0}, map[int]int{0: 0}
	for i, b := range byWeight {
		sum := sums[i] + graph[b.to].weight
		if from, found := seen[sum%(1<<p)]; found && sum-sums[from] < state.weight<<p {
			return cut(byWeight, from, i+1, (sum-sums[from])>>p)
		}
		sums, seen[sum%(1<<p)] = append(sums, sum), i+1
	}
	return part, rest, false
}

// keepHeaviest returns the heaviest states, each with a weight of 1.
func keepHeaviest(graph []splitState) []splitState {
	table, heaviest := make([][]branch, len(graph)), 0
	for s, state := range graph {
		if table[s] = state.branches; state.weight > graph[heaviest].weight {
			heaviest = s
		}
	}
	var kept []splitState
	for _, branches := range restrict(table, reachable(table, heaviest)) {
		kept = append(kept, splitState{1, branches})
	}
	return kept
}

// closedPart returns the fewest states that no branch leaves. Each of them
// leads to every other.
func closedPart(table [][]branch) [][]branch {
	fewest := reachable(table, 0)
	for _, s := range fewest {
		if states := reachable(table, s); len(states) < len(fewest) {
			fewest = states
		}
	}
	return restrict(table, fewest)
}

func reachable(table [][]branch, from int) []int {
	states, seen := []int{from}, make([]bool, len(table))
	seen[from] = true
	for i := 0; i < len(states); i++ {
		for _, b := range table[states[i]] {
			if !seen[b.to] {
				seen[b.to], states = true, append(states, int(b.to))
			}
		}
	}
	return states
}

// restrict renumbers a set of states that no branch leaves.
func restrict(table [][]branch, states []int) [][]branch {
	index, kept := make([]int32, len(table)), make([][]branch, len(states))
	for i, s := range states {
		index[s] = int32(i)
	}
	for i, s := range states {
		for _, b := range table[s] {
			kept[i] = append(kept[i], branch{b.word, index[b.to]})
		}
	}
	return kept
}
