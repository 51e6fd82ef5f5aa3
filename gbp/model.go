package gbp

import (
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxStates is the largest number of joint states of the variables in one
// factor or region.
const maxStates = 1 << 22

// Factor is a non-negative function of some variables. They may have 2^22 joint
// states.
type Factor struct {
	// Vars lists the variables, each once, in any order.
	Vars []int
	// Table holds a weight for each joint state. The first variable changes
	// fastest: for bits, bit k of an index is the state of Vars[k]. A weight of
	// zero is a hard constraint.
	Table []float64
}

// Parity returns the factor that allows an even number of ones among bits.
func Parity(bits []int) (Factor, error) {
	if limit := int(math.Log2(maxStates)); len(bits) > limit {
		return Factor{}, fmt.Errorf("parity check: %w: %d bits, and the limit is %d", tdmr.ErrTooLarge, len(bits), limit)
	}
	table := make([]float64, 1, 1<<len(bits))
	table[0] = 1
	for range bits {
		for _, even := range table {
			table = append(table, 1-even)
		}
	}
	return Factor{Vars: slices.Clone(bits), Table: table}, nil
}

// Model is a distribution of discrete variables in proportion to a product of
// factors. The sum of that product over all states is Z. A Model is immutable
// and may be shared.
type Model struct {
	states  []int
	factors []logFactor
}

type logFactor struct {
	vars []int
	logs []float64
}

// NewModel returns the model in which variable v has states[v] states. Factors
// that share one Table take the memory of one.
func NewModel(states []int, factors []Factor) (*Model, error) {
	if len(states) == 0 {
		return nil, fmt.Errorf("model: %w: no variables", tdmr.ErrShape)
	}
	for v, n := range states {
		if err := check.Range("number of states", n, 1, maxStates); err != nil {
			return nil, fmt.Errorf("variable %d: %w", v, err)
		}
	}
	m := &Model{states: slices.Clone(states), factors: make([]logFactor, len(factors))}
	shared := map[*float64][]float64{}
	for i, f := range factors {
		size, err := m.size(f.Vars)
		if err == nil {
			err = check.Len("table", f.Table, size)
		}
		if err == nil && len(shared[&f.Table[0]]) != size {
			shared[&f.Table[0]], err = logarithms(f.Table)
		}
		if err != nil {
			return nil, fmt.Errorf("factor %d: %w", i, err)
		}
		m.factors[i] = logFactor{slices.Clone(f.Vars), shared[&f.Table[0]]}
	}
	return m, nil
}

func logarithms(table []float64) ([]float64, error) {
	logs := make([]float64, len(table))
	for i, w := range table {
		if err := check.NonNegative("weight", w); err != nil {
			return nil, fmt.Errorf("state %d: %w", i, err)
		}
		logs[i] = math.Log(w)
	}
	return logs, nil
}

// size checks a list of variables, and returns the number of their joint states.
func (m *Model) size(vars []int) (int, error) {
	if err := checkVars(vars, len(m.states)); err != nil {
		return 0, err
	}
	size := 1
	for _, v := range vars {
		if m.states[v] > maxStates/size {
			return 0, fmt.Errorf("%w: its %d variables have more than the limit of %d joint states", tdmr.ErrTooLarge, len(vars), maxStates)
		}
		size *= m.states[v]
	}
	return size, nil
}

// checkVars requires distinct variables below limit, and at least one.
func checkVars(vars []int, limit int) error {
	if len(vars) == 0 {
		return fmt.Errorf("%w: no variables", tdmr.ErrShape)
	}
	sorted := slices.Sorted(slices.Values(vars))
	for k, v := range sorted {
		if err := check.Range("variable", v, 0, limit-1); err != nil {
			return err
		}
		if k > 0 && v == sorted[k-1] {
			return fmt.Errorf("%w: variable %d is repeated", tdmr.ErrParameter, v)
		}
	}
	return nil
}

func (m *Model) check() error {
	if m == nil || len(m.states) == 0 {
		return fmt.Errorf("model: %w: nil, or not from NewModel", tdmr.ErrParameter)
	}
	return nil
}

// Scopes returns the variables of each factor: the smallest clusters for
// [ClusterVariation].
func (m *Model) Scopes() [][]int {
	scopes := make([][]int, len(m.factors))
	for i, f := range m.factors {
		scopes[i] = slices.Clone(f.vars)
	}
	return scopes
}
