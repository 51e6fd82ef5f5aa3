package channel

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// samplesForEachTap is how much data a prediction needs for each of its taps,
// its bias and its variance.
const samplesForEachTap = 10

// TrainAutoregressive fits predictions with order taps, chosen by patterns of
// patternBits bits, to written pages and their equalized read-back. Each has
// the least mean squared error (Garani and Vasić, eq. 50). Patterns of no bits
// give the one predictor of NPML.
//
// A pattern with fewer than 10·(order+2) samples, such as one that a
// constraint forbids, takes the prediction that fits all samples. If there are
// not that many for each pattern on average, or the noise is nil or wholly
// predictable, the error is [tdmr.ErrSingular].
func TrainAutoregressive(signal *Model, order, patternBits int, written []tdmr.Bits, read []tdmr.Samples, cfg AutoregressiveConfig) (*Autoregressive, error) {
	a, err := newAutoregressive(signal, order, patternBits, cfg)
	if err := cmp.Or(err, check.Len("read-back pages", read, len(written))); err != nil {
		return nil, err
	}
	moments, all := make([]noiseMoments, len(a.bank)), newNoiseMoments(order)
	for i := range moments {
		moments[i] = newNoiseMoments(order)
	}
	for i := range written {
		n, err := a.noiseOf(written[i], read[i])
		if err != nil {
			return nil, fmt.Errorf("page %d: %w", i, err)
		}
		for entry, window := range a.windows(written[i], n) {
			moments[entry].add(window)
		}
	}
	for _, m := range moments {
		all.AddSym(all.SymDense, m.SymDense)
	}
	enough := float64(samplesForEachTap * (order + 2))
	if need := enough * float64(len(a.bank)); all.count() < need {
		return nil, fmt.Errorf("training: %w: %v samples for %d predictions of %d taps, want %v or more", tdmr.ErrSingular, all.count(), len(a.bank), order, need)
	}
	if err := check.Finite("power of the noise", all.Trace()); err != nil {
		return nil, err
	}
	pooled, ok := all.fit()
	if !ok || pooled.Variance <= 1e-24*floats.Dot(signal.mean, signal.mean)/float64(len(signal.mean)) {
		return nil, fmt.Errorf("training: %w: the noise is nil, or follows exactly from the samples before it", tdmr.ErrSingular)
	}
	for entry, m := range moments {
		a.bank[entry] = pooled
		if p, ok := m.fit(); ok && m.count() >= enough {
			a.bank[entry] = p
		}
	}
	return NewAutoregressive(signal, a.bank, cfg)
}

// noiseOf returns read less the signal of written.
func (a *Autoregressive) noiseOf(written tdmr.Bits, read tdmr.Samples) (tdmr.Samples, error) {
	if err := cmp.Or(check.Bits("written page", written), check.Shape("read-back", read, written.Rows, written.Cols),
		check.Samples("read-back", read)); err != nil {
		return read, err
	}
	n := read.Clone()
	for i := range n.Data {
		n.Data[i] -= a.signal.mean[a.signal.Pattern(written, i/n.Cols, i%n.Cols)]
	}
	return n, nil
}

// windows yields, for each sample that has all of its past on the page, its
// entry in the bank and the vector (1, n[c-1], …, n[c-order], n[c]), with the
// noise signed as the entry has it.
func (a *Autoregressive) windows(written tdmr.Bits, n tdmr.Samples) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		window := make([]float64, a.order+2)
		window[0] = 1
		for r := range n.Rows {
			row := n.Row(r)
			for c := a.order; c < len(row); c++ {
				entry, sign := a.entryAt(written.Row(r), c)
				for l := 1; l <= a.order; l++ {
					window[l] = sign * row[c-l]
				}
				if window[a.order+1] = sign * row[c]; !yield(entry, window) {
					return
				}
			}
		}
	}
}

// noiseMoments is the sum of the outer products of windows.
type noiseMoments struct{ *mat.SymDense }

func newNoiseMoments(order int) noiseMoments { return noiseMoments{mat.NewSymDense(order+2, nil)} }

func (m noiseMoments) count() float64 { return m.At(0, 0) }

func (m noiseMoments) add(window []float64) {
	upper := m.RawSymmetric().Data
	for i, v := range window {
		floats.AddScaled(upper[i*len(window):][i:len(window)], v, window[i:])
	}
}

// fit regresses the last element of the windows on the others. The last column
// of the Cholesky factor holds both the right-hand side and the residual.
func (m noiseMoments) fit() (p Prediction, ok bool) {
	var factor mat.Cholesky
	if !factor.Factorize(m.SymDense) {
		return p, false
	}
	u, last := factor.RawU(), m.SymmetricDim()-1
	weights := make([]float64, last)
	for i := last; i >= 0; i-- {
		// A pivot is what the earlier elements leave unexplained.
		if pivot := u.At(i, i); pivot*pivot <= 1e-12*m.At(i, i) {
			return p, false
		}
		if i < last {
			sum := u.At(i, last)
			for j := i + 1; j < last; j++ {
				sum -= u.At(i, j) * weights[j]
			}
			weights[i] = sum / u.At(i, i)
		}
	}
	residual := u.At(last, last)
	return Prediction{Taps: weights[1:], Bias: weights[0], Variance: residual * residual / (m.count() - float64(last))}, true
}

// Adapt returns the model that the least-mean-squares rule reaches from this
// one, sample by sample over a page. written holds known bits, or a detector's
// decisions. Each sample moves only the prediction of its own pattern.
//
// step, above 0 and at most ½, is relative to the power of the noise. A
// variance follows the last 1/step samples of its pattern, and the taps take
// order+1 times as long. Begin near 0.05, and end near 0.001.
func (a *Autoregressive) Adapt(written tdmr.Bits, read tdmr.Samples, step float64) (*Autoregressive, error) {
	if err := cmp.Or(a.validate(), check.Positive("step", step)); err != nil {
		return nil, err
	}
	if step > 0.5 {
		return nil, fmt.Errorf("step: %w: the predictions are unstable at %v, want at most 0.5", tdmr.ErrParameter, step)
	}
	n, err := a.noiseOf(written, read)
	if err != nil {
		return nil, err
	}
	power := Energy(n) / float64(len(n.Data))
	if power == 0 {
		return nil, fmt.Errorf("training: %w: the read-back has no noise", tdmr.ErrSingular)
	}
	bank := slices.Clone(a.bank)
	for i := range bank {
		bank[i].Taps = slices.Clone(bank[i].Taps)
	}
	for entry, window := range a.windows(written, n) {
		p, past := &bank[entry], window[1:a.order+1]
		miss := window[a.order+1] - p.Bias - floats.Dot(p.Taps, past)
		// The second bound keeps a burst of noise from overshooting.
		gain := math.Min(step/(float64(a.order+1)*power), 1/(power+floats.Dot(past, past)))
		floats.AddScaled(p.Taps, gain*miss, past)
		p.Bias += gain * power * miss
		p.Variance += step * (miss*miss - p.Variance)
	}
	return NewAutoregressive(a.signal, bank, a.cfg)
}
