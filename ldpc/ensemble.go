package ldpc

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxEnsembleDegree is the largest degree of a bit or a check in an [Ensemble].
const maxEnsembleDegree = 10_000

// Ensemble is the set of codes with given degrees. Lambda[d] and Rho[d] are the
// shares of the edges that meet bits and checks of degree d; each sums to 1. A
// degree is at most 10,000.
type Ensemble struct {
	Lambda, Rho []float64
}

// RegularEnsemble returns the ensemble in which every bit is in bitDegree
// checks, and every check has checkDegree bits.
func RegularEnsemble(bitDegree, checkDegree int) (Ensemble, error) {
	if err := cmp.Or(
		check.Range("bit degree", bitDegree, 1, maxEnsembleDegree),
		check.Range("check degree", checkDegree, 1, maxEnsembleDegree),
	); err != nil {
		return Ensemble{}, err
	}
	return Ensemble{Lambda: append(make([]float64, bitDegree), 1), Rho: append(make([]float64, checkDegree), 1)}, nil
}

// Validate reports an error unless Lambda and Rho are shares of degrees from 1
// up. Their sums may miss 1 by 0.001, as rounded tables do.
func (e Ensemble) Validate() error {
	return cmp.Or(checkEdgeShares("lambda", e.Lambda), checkEdgeShares("rho", e.Rho))
}

func checkEdgeShares(name string, shares []float64) error {
	if len(shares) > maxEnsembleDegree+1 {
		return fmt.Errorf("%s: %w: degree %d, and the limit is %d", name, tdmr.ErrTooLarge, len(shares)-1, maxEnsembleDegree)
	}
	sum := 0.0
	for _, share := range shares {
		if err := check.NonNegative(name, share); err != nil {
			return err
		}
		sum += share
	}
	if math.Abs(sum-1) > 1e-3 {
		return fmt.Errorf("%s: %w: the shares sum to %v, want 1", name, tdmr.ErrParameter, sum)
	}
	if shares[0] != 0 {
		return fmt.Errorf("%s: %w: degree 0 has a share; index the shares by degree", name, tdmr.ErrParameter)
	}
	return nil
}
