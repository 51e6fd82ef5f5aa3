package sim

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Outcome is the result of one frame. The frame failed if BitErrors is above
// zero, and the error went undetected if Status.Converged is also set, so a
// link without a code leaves Converged false.
type Outcome struct {
	Bits, BitErrors int
	Status          tdmr.Status
}

func (o Outcome) validate() error {
	if o.Bits <= 0 || o.BitErrors < 0 || o.BitErrors > o.Bits || o.Status.Iterations < 0 {
		return fmt.Errorf("outcome: %w: %d errors in %d bits after %d iterations",
			tdmr.ErrParameter, o.BitErrors, o.Bits, o.Status.Iterations)
	}
	return nil
}

// Trial simulates one frame. It serves one goroutine, and its outcome must
// follow from rng alone, never from the frames that it ran before.
type Trial func(rng *rand.Rand) (Outcome, error)

// MaxBatch is the largest number of frames that a [BatchTrial] is given.
const MaxBatch = 64

// BatchTrial simulates 1 to [MaxBatch] frames at once, for decoders that hold
// a frame in each vector lane. The outcome dst[i] must follow from rngs[i]
// alone; the counts then equal those of the same link as a [Trial].
type BatchTrial func(dst []Outcome, rngs []*rand.Rand) error

// Curve is one system whose error rates are measured against x.
type Curve struct {
	// Name identifies the curve in files and plots, and enters its frames' seeds.
	Name string
	// NewTrial returns a trial at x. Workers call it concurrently, each for a
	// trial of its own; see [Shared] for what they should build only once.
	NewTrial func(x float64) (Trial, error)
	// NewBatch takes the place of NewTrial. Set one of the two.
	NewBatch func(x float64) (BatchTrial, error)

	// X and QuickX, if set, replace the figure's points for this curve.
	// Under -quick, X serves if neither curve nor figure has a QuickX.
	X, QuickX []float64
	// Stop and QuickStop replace the figure's limits in the same way.
	Stop, QuickStop Stop
}

func (c Curve) validate() error {
	if err := checkName("curve", c.Name); err != nil {
		return err
	}
	if (c.NewTrial == nil) == (c.NewBatch == nil) {
		return fmt.Errorf("curve %q: %w: set one of NewTrial and NewBatch", c.Name, tdmr.ErrParameter)
	}
	return nil
}

// Shared returns a function that calls build once for each x, and gives every
// caller that result. It suits what all workers of a point can share, such as
// a trained model. The function may be called concurrently.
func Shared[T any](build func(x float64) (T, error)) func(x float64) (T, error) {
	var mu sync.Mutex
	built := map[float64]func() (T, error){}
	return func(x float64) (T, error) {
		mu.Lock()
		once, ok := built[x]
		if !ok {
			once = sync.OnceValues(func() (T, error) { return build(x) })
			built[x] = once
		}
		mu.Unlock()
		return once()
	}
}

// Replay runs one frame of a sweep again, on the calling goroutine, with the
// randomness that it had there. [Point.FirstFailure] names a frame to try.
func Replay(curve Curve, x float64, seed uint64, frame int64) (Outcome, error) {
	if err := curve.validate(); err != nil {
		return Outcome{}, err
	}
	if err := check.Finite("x", x); err != nil {
		return Outcome{}, err
	}
	if frame < 0 {
		return Outcome{}, fmt.Errorf("frame: %w: %d, want 0 or more", tdmr.ErrParameter, frame)
	}
	r, err := newRunner(curve, x, newStream(seed, "", curve.Name, x))
	if err != nil {
		return Outcome{}, err
	}
	var out [1]Outcome
	_, err = r.run(out[:], frame, 1)
	return out[0], err
}
