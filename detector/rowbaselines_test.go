package detector_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func probabilityOf(bit int, llr float64) float64 { return 1 / (1 + math.Exp(llr*float64(2*bit-1))) }

// enumerateRow returns the extrinsic LLRs of a row after a border of bit 0, in
// which weight(c, left, bit) weighs each pair of neighbours.
func enumerateRow(prior []float64, weight func(c, left, bit int) float64) []float64 {
	sums := make([][2]float64, len(prior))
	for word := range 1 << len(prior) {
		w := 1.0
		for c, llr := range prior {
			w *= probabilityOf(word>>c&1, llr) * weight(c, word<<1>>c&1, word>>c&1)
		}
		for c := range sums {
			sums[c][word>>c&1] += w
		}
	}
	ext := make([]float64, len(prior))
	for c, s := range sums {
		ext[c] = math.Log(s[0]/s[1]) - prior[c]
	}
	return ext
}

// pairLevel is the output of the filter (1, 0.5).
func pairLevel(before, bit int) float64 { return float64(2*bit-1) + 0.5*float64(2*before-1) }

func gaussianWeight(d, variance float64) float64 { return math.Exp(-d * d / (2 * variance)) }

func TestDecisionFeedbackIsThePapersEquation3(t *testing.T) {
	const sigma, cols = 0.7, 9
	model := modelOfRows(t, squareMaskRows, sigma, 0)
	p := readTrellisPage(t, model, testutil.Rand(1), 4, cols, 1)
	got := p.detect(t, trellisKindNamed("DecisionFeedback").on(t, model))
	above := make([]float64, cols+1)
	floats.AddConst(math.Inf(1), above)
	for r := range p.y.Rows {
		want := enumerateRow(p.prior.Row(r), func(c, left, bit int) (sum float64) {
			for pair := range 4 {
				mean := pairLevel(left, bit) + 0.5*pairLevel(pair>>1, pair&1)
				sum += probabilityOf(pair>>1, above[c]) * probabilityOf(pair&1, above[c+1]) * gaussianWeight(p.y.At(r, c)-mean, sigma*sigma)
			}
			return sum
		})
		assert.InDeltaSlice(t, want, got[r*cols:][:cols], 1e-7)
		floats.AddTo(above[1:], want, p.prior.Row(r))
	}
}

// The columns of each mask are the filter taps, which span two rows or three.
func TestZeroForcingRowsEqualsDenseInversion(t *testing.T) {
	const sigma, rows, cols = 0.5, 11, 6
	for _, taps := range [][]float64{{1, .5}, {-.3, 2, .8}, {.9, 1}} {
		var mask [][]float64
		filter, border := mat.NewDense(rows, rows, nil), make([]float64, rows)
		for a, tap := range taps {
			mask = append(mask, []float64{tap, tap / 2})
			for r := range rows {
				if i := r - a + (len(taps)-1)/2; i >= 0 && i < rows {
					filter.Set(r, i, tap)
				} else {
					border[r] += tap * pairLevel(0, 0)
				}
			}
		}
		model := modelOfRows(t, mask, sigma, 0)
		p := readTrellisPage(t, model, testutil.Rand(2), rows, cols, 1)
		got := p.detect(t, trellisKindNamed("ZeroForcingRows").on(t, model))

		var inverse, z mat.Dense
		require.NoError(t, inverse.Inverse(filter))
		inside := mat.NewDense(rows, cols, nil)
		inside.Apply(func(r, c int, _ float64) float64 { return p.y.At(r, c) - border[r] }, inside)
		z.Mul(&inverse, inside)
		for r := range rows {
			variance := sigma * sigma * mat.Dot(inverse.RowView(r), inverse.RowView(r))
			want := enumerateRow(p.prior.Row(r), func(c, left, bit int) float64 { return gaussianWeight(z.At(r, c)-pairLevel(left, bit), variance) })
			assert.InDeltaSlice(t, want, got[r*cols:][:cols], 1e-6, "taps %v, row %d", taps, r)
		}
	}
}

// The plain inverse of the column filter (0.4, 1) grows as 2.5^rows.
func TestZeroForcingRowsErasesOnlyWhatItCannotSee(t *testing.T) {
	model := modelOfRows(t, [][]float64{{.4, .2}, {1, .5}}, 0.1, 0)
	p := readTrellisPage(t, model, testutil.Rand(3), 200, 10, 0)
	llr := tdmr.LLRs{Rows: 200, Cols: 10, Data: p.detect(t, trellisKindNamed("ZeroForcingRows").on(t, model))}
	for i, bit := range p.x.Data[:180*10] {
		require.Equal(t, bit == 1, llr.Data[i] < 0)
	}
	assert.Less(t, floats.Norm(llr.Row(199), math.Inf(1)), 1e-3)
}

func TestColumnsOnceIsThePapersColumnAndRow(t *testing.T) {
	const sigma, rows, cols = 0.7, 4, 5
	model := modelOfRows(t, squareMaskRows, sigma, 0)
	p := readTrellisPage(t, model, testutil.Rand(4), rows, cols, 1)
	got := p.detect(t, trellisKindNamed("ColumnsOnce").on(t, model))
	var symbols [rows][cols][4]float64
	for c := range cols {
		for column := range 1 << (2 * rows) {
			w, above := 1.0, pairLevel(0, 0)
			for r := range rows {
				left, bit := column>>(2*r+1)&1, column>>(2*r)&1
				if c == 0 && left == 1 {
					w = 0
				}
				w *= gaussianWeight(p.y.At(r, c)-pairLevel(left, bit)-0.5*above, sigma*sigma)
				above = pairLevel(left, bit)
			}
			for r := range rows {
				symbols[r][c][column>>(2*r)&3] += w
			}
		}
	}
	for r := range rows {
		want := enumerateRow(p.prior.Row(r), func(c, left, bit int) float64 { return symbols[r][c][2*left+bit] })
		assert.InDeltaSlice(t, want, got[r*cols:][:cols], 1e-7)
	}
}
