// Package track turns the models of one track into functions of a shift
// register, which is how the detectors and the information rates see them.
//
// Step t shifts in written bit t, and bit i of the register's history is then
// written bit t-i. A step weighs the sample that its bit is the last to touch,
// so a track of n bits takes n+Lead steps, the last of them past its end.
package track

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/segments"
)

// MaxMemory is the largest number of bits in a state.
const MaxMemory = 16

// Likelihood is a [channel.TrackModel] in terms of the history. It is immutable
// and may be shared.
type Likelihood struct {
	Border uint8
	// Lead is the number of steps by which a sample lags its bit.
	Lead int
	// Memory is the number of bits, other than the newest, that a step needs.
	Memory int
	// Order is the number of earlier samples that a step needs.
	Order int
	// Scale is the size of a typical sample.
	Scale float64

	signal      table[float64]
	predictions table[prediction]
}

// table holds a value for each setting of a run of bits in the history.
type table[T any] struct {
	values []T
	shift  int
}

func (t *table[T]) at(history uint64) *T {
	return &t.values[history>>t.shift&uint64(len(t.values)-1)]
}

// prediction gives a residual r the log-density offset - (gain·r)².
type prediction struct {
	taps               []float64
	bias, gain, offset float64
}

// NewLikelihood refuses a stencil that leaves the track or spans more than
// [channel.MaxStencil] bits.
func NewLikelihood[M channel.TrackModel](model M) (*Likelihood, error) {
	var (
		signal *channel.Model
		noise  *channel.Autoregressive
	)
	switch m := any(model).(type) {
	case *channel.Model:
		signal = m
	case *channel.Autoregressive:
		if noise = m; m != nil {
			signal = m.Signal()
		}
	}
	if signal == nil || signal.Patterns() == 0 {
		return nil, fmt.Errorf("model: %w: not made by a constructor", tdmr.ErrParameter)
	}
	lo, hi := signal.Bounds()
	if lo.Row != 0 || hi.Row != 0 {
		return nil, fmt.Errorf("model: %w: its stencil covers rows %d to %d, and must lie in the sample's own", tdmr.ErrParameter, lo.Row, hi.Row)
	}
	newest := max(hi.Col, 0)
	if span := newest - lo.Col + 1; span > channel.MaxStencil {
		return nil, fmt.Errorf("model: %w: its stencil spans %d bits, and the limit is %d", tdmr.ErrTooLarge, span, channel.MaxStencil)
	}
	l := &Likelihood{Border: signal.Border(), Lead: newest}
	var bank []channel.Prediction
	stencil := signal.Stencil()
	for run := range 1 << (newest - lo.Col + 1) {
		pattern := 0
		for k, o := range stencil {
			pattern |= run >> (newest - o.Col) & 1 << k
		}
		l.signal.values = append(l.signal.values, signal.Mean(pattern))
		if noise == nil {
			bank = append(bank, channel.Prediction{Variance: signal.Variance(pattern)})
		}
	}
	oldest := lo.Col
	if noise != nil {
		choosers := noise.Stencil()
		for pattern := range 1 << len(choosers) {
			bank = append(bank, noise.Prediction(pattern))
		}
		l.Order = len(bank[0].Taps)
		if oldest -= l.Order; len(choosers) > 0 {
			l.Lead, oldest = max(newest, choosers[0].Col), min(oldest, choosers[len(choosers)-1].Col)
			l.signal.shift, l.predictions.shift = l.Lead-newest, l.Lead-choosers[0].Col
		}
	}
	l.Memory = l.Lead - oldest
	l.setPredictions(bank)
	return l, nil
}

func (l *Likelihood) setPredictions(bank []channel.Prediction) {
	l.Scale = floats.Norm(l.signal.values, math.Inf(1))
	for _, p := range bank {
		l.Scale = max(l.Scale, math.Abs(p.Bias), math.Sqrt(p.Variance))
	}
	for _, p := range bank {
		gain, offset := Gaussian(math.Sqrt(p.Variance), l.Scale)
		l.predictions.values = append(l.predictions.values, prediction{p.Taps, p.Bias, gain, offset})
	}
}

// Gaussian returns the numbers with which offset - (gain·r)² is the log-density
// of a residual r. It holds sigma above 1e-100 of the scale of the samples, so
// that no sum of those overflows.
func Gaussian(sigma, scale float64) (gain, offset float64) {
	sigma = max(sigma, 1e-100*scale)
	return 1 / (math.Sqrt2 * sigma), -math.Log(math.Sqrt2 * math.SqrtPi * sigma)
}

// Clip returns y with every sample held within 1e8 times scale, past which
// rounding would hide the signal. It returns y itself if that changes nothing,
// and otherwise a copy in spare.
func Clip(spare *[]float64, y []float64, scale float64) []float64 {
	limit := 1e8 * scale
	if math.Sqrt(floats.Dot(y, y)) <= limit {
		return y
	}
	*spare = (*spare)[:0]
	for _, v := range y {
		*spare = append(*spare, min(max(v, -limit), limit))
	}
	return *spare
}

// Start returns the history before the first step.
func (l *Likelihood) Start() uint64 { return -uint64(l.Border) }

// LogDensity returns the log-density of the sample of a step, given the samples
// before it and the history. It is 0 at a step that has no sample yet.
func (l *Likelihood) LogDensity(y []float64, step int, history uint64) float64 {
	c := step - l.Lead
	if c < 0 {
		return 0
	}
	p := l.predictions.at(history)
	miss := y[c] - *l.signal.at(history) - p.bias
	for i, tap := range p.taps[:min(c, len(p.taps))] {
		miss -= tap * (y[c-1-i] - *l.signal.at(history >> (i + 1)))
	}
	miss *= p.gain
	return p.offset - miss*miss
}

// Metric returns LogDensity for the steps from Lead+Order on, as the kernels
// take it.
func (l *Likelihood) Metric(history uint64) segments.Metric {
	p := l.predictions.at(history)
	m := segments.Metric{Offset: p.offset, Mean: *l.signal.at(history) + p.bias, Weights: []float64{p.gain}}
	for i, tap := range p.taps {
		m.Mean -= tap * *l.signal.at(history >> (i + 1))
		m.Weights = append(m.Weights, -tap*p.gain)
	}
	m.Mean *= p.gain
	return m
}

// Lower takes the greatest of a step's logarithmic metrics from them all, and
// returns it. A large part that they share would round the paths' weights away.
func Lower(gamma []float64) float64 {
	peak := floats.Max(gamma)
	if math.IsInf(peak, 0) {
		return 0
	}
	floats.AddConst(-peak, gamma)
	return peak
}
