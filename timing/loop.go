package timing

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxLatency is the largest latency of a [Loop], in steps.
const maxLatency = 1024

// Gains are α and β of eqs. 39-40, for timing errors in bit periods.
type Gains struct {
	Proportional, Integral float64
}

// NewGains returns the gains of the second-order loop with a one-sided noise
// bandwidth, in cycles a step, and a damping factor. A damping of 1/√2 is usual.
// Latency widens the bandwidth, and in the end makes the loop unstable.
func NewGains(bandwidth, damping float64) (Gains, error) {
	if err := cmp.Or(check.Positive("bandwidth", bandwidth), check.Range("bandwidth", bandwidth, 0, 0.5), check.Range("damping", damping, 1e-3, 1e3)); err != nil {
		return Gains{}, err
	}
	return gainsOf(bandwidth, damping), nil
}

const usualDamping = math.Sqrt2 / 2

// gainsOf maps the poles of the analogue loop by the bilinear transform.
func gainsOf(bandwidth, damping float64) Gains {
	half := bandwidth / (damping + 1/(4*damping))
	scale := 4 * half / (1 + 2*damping*half + half*half)
	return Gains{Proportional: damping * scale, Integral: half * scale}
}

// check applies Nyquist's criterion. The open loop is
// ((α+β)z - α) / (z^latency · (z-1)²), whose gain passes 1 only once.
func (g Gains) check(name string, latency int) error {
	if err := cmp.Or(check.Finite(name, g.Proportional), check.Finite(name, g.Integral)); err != nil {
		return err
	}
	alpha, beta := g.Proportional, g.Integral
	a := alpha * (alpha + beta)
	chordSquared := (a + math.Hypot(a, 2*beta)) / 2
	if alpha > 0 && beta >= 0 && chordSquared < 4 {
		omega := 2 * math.Asin(math.Sqrt(chordSquared)/2)
		if math.Atan2((alpha+beta)*math.Sin(omega), beta-(alpha+beta)*chordSquared/2) > float64(latency+1)*omega {
			return nil
		}
	}
	return fmt.Errorf("%s: %w: the loop is unstable with proportional gain %.4g, integral gain %.4g and latency %d", name, tdmr.ErrParameter, alpha, beta, latency)
}

// Loop is the second-order loop filter and oscillator of eqs. 39-40,
//
//	θ[k] = θ[k-1] + β·ε[k-L],   τ[k+1] = τ[k] + α·ε[k-L] + θ[k],
//
// with a latency of L steps. It serves one goroutine.
type Loop struct {
	gains Gains
	oscillator
	pending []float64
	next    int
}

// oscillator is the state of a loop.
type oscillator struct {
	phase, frequency float64
}

func (o *oscillator) advance(g Gains, e float64) {
	o.frequency += g.Integral * e
	o.phase += g.Proportional*e + o.frequency
}

// NewLoop returns a loop at rest. It fails if the loop would be unstable. The
// latency is at most 1024.
func NewLoop(g Gains, latency int) (*Loop, error) {
	if err := cmp.Or(check.Range("latency", latency, 0, maxLatency), g.check("gains", latency)); err != nil {
		return nil, err
	}
	return &Loop{gains: g, pending: make([]float64, latency)}, nil
}

// Reset starts the loop again from a phase and a frequency offset.
func (l *Loop) Reset(phase, frequency float64) {
	l.oscillator = oscillator{phase, frequency}
	clear(l.pending)
}

// Update takes an estimate of the true phase less [Loop.Phase], and returns the
// next phase. An estimate that is not finite is refused, and changes nothing.
func (l *Loop) Update(e float64) (float64, error) {
	if err := check.Finite("timing error", e); err != nil {
		return l.phase, err
	}
	l.step(e)
	return l.phase, nil
}

func (l *Loop) step(e float64) {
	if len(l.pending) > 0 {
		e, l.pending[l.next] = l.pending[l.next], e
		l.next = (l.next + 1) % len(l.pending)
	}
	l.advance(l.gains, e)
}

// Phase returns τ, in bit periods.
func (l *Loop) Phase() float64 { return l.phase }

// Frequency returns θ, in bit periods a step.
func (l *Loop) Frequency() float64 { return l.frequency }

// noiseGain returns Σ h[k]²·decay^k over the impulse response h of a stable
// closed loop. With a decay of 1 that is twice its noise bandwidth. The sum is
// taken over frequency, on a logarithmic scale so that any bandwidth is resolved.
func (g Gains) noiseGain(latency int, decay float64) float64 {
	power := func(logOmega float64) float64 {
		omega := math.Exp(logOmega)
		z := cmplx.Rect(1/math.Sqrt(decay), omega)
		forward := complex(g.Proportional, 0)*(z-1) + complex(g.Integral, 0)*z
		delay := cmplx.Rect(math.Pow(decay, -float64(latency)/2), float64(latency)*omega)
		h := cmplx.Abs(forward / (delay*(z-1)*(z-1) + forward))
		return h * h * omega / math.Pi
	}
	const pieces = 256
	lo, sum := math.Log(1e-5*g.Proportional), 0.0
	width := (math.Log(math.Pi) - lo) / pieces
	for i := range pieces {
		sum += quad.Fixed(power, lo+float64(i)*width, lo+float64(i+1)*width, 8, quad.Legendre{}, 0)
	}
	return sum
}
