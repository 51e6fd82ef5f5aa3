package gbp_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/gotdmr/tdmr/gbp"
)

// Four bits in a ring, each drawn to its neighbours. Belief propagation goes
// round the loop and counts the evidence again; two clusters make a tree.
func Example() {
	alike := []float64{3, 1, 1, 3}
	model, err := gbp.NewModel([]int{2, 2, 2, 2}, []gbp.Factor{
		{Vars: []int{0, 1}, Table: alike}, {Vars: []int{1, 2}, Table: alike},
		{Vars: []int{2, 3}, Table: alike}, {Vars: []int{3, 0}, Table: alike},
		{Vars: []int{0}, Table: []float64{1, 4}},
	})
	if err != nil {
		log.Fatal(err)
	}
	bethe, _ := gbp.Bethe(model)
	tree, _ := gbp.ClusterVariation([][]int{{0, 1, 2}, {0, 2, 3}})
	for _, graph := range []gbp.Graph{bethe, tree} {
		solver, err := gbp.NewSolver(model, graph, gbp.SolverConfig{})
		if err != nil {
			log.Fatal(err)
		}
		status, err := solver.Solve()
		if err != nil {
			log.Fatal(err)
		}
		marginal, _ := solver.Marginal(nil, 0)
		energy, _ := solver.FreeEnergy()
		fmt.Printf("converged %v, P(x0=1) = %.3f, Z = %.0f\n", status.Converged, marginal[1], math.Exp(-energy))
	}
	// Output:
	// converged true, P(x0=1) = 0.824, Z = 655
	// converged true, P(x0=1) = 0.800, Z = 680
}

// Count the 8x8 pages on which no two ones are adjacent. The exact number is
// 660647962955.
func ExampleStrips() {
	model, err := gbp.NewModel(slices.Repeat([]int{2}, 8*8), nil)
	if err != nil {
		log.Fatal(err)
	}
	strips, err := gbp.NewStrips(model, 8, 8, gbp.StripsConfig{Forbidden: gbp.Pattern.AdjacentOnes})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := strips.Solve(); err != nil {
		log.Fatal(err)
	}
	energy, _ := strips.FreeEnergy()
	fmt.Printf("%.3e\n", math.Exp(-energy))
	// Output: 6.606e+11
}
