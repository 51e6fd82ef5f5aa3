package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
)

// stream is the key from which the frames of one point take their seeds.
// Stored sweeps depend on this derivation: it must never change.
type stream [2]uint64

func newStream(seed uint64, scope, curve string, x float64) stream {
	if x == 0 {
		x = 0 // -0 is the same point.
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%d\x00%s\x00%s\x00%x", seed, scope, curve, math.Float64bits(x)))
	return stream{binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])}
}

func (s stream) seed(dst *rand.PCG, frame int64) {
	step := uint64(frame) * 0x9e3779b97f4a7c15
	dst.Seed(scramble(s[0]+step), scramble(s[1]-step))
}

func (s stream) rand() *rand.Rand {
	var source rand.PCG
	s.seed(&source, 0)
	return rand.New(&source)
}

// scramble is the output function of SplitMix64 (Steele, Lea and Flood, "Fast
// Splittable Pseudorandom Number Generators").
func scramble(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// runner is one worker's trial at one point.
type runner struct {
	trial  Trial
	batch  BatchTrial
	stream stream
	// The array, whole even for a Trial, keeps workers off each other's cache lines.
	sources [MaxBatch]rand.PCG
	rngs    [MaxBatch]*rand.Rand
}

func newRunner(c Curve, x float64, s stream) (*runner, error) {
	r := &runner{stream: s}
	var err error
	if c.NewBatch != nil {
		r.batch, err = c.NewBatch(x)
	} else {
		r.trial, err = c.NewTrial(x)
	}
	if err != nil {
		return nil, err
	}
	if r.trial == nil && r.batch == nil {
		return nil, fmt.Errorf("trial: %w: nil", tdmr.ErrParameter)
	}
	for i := range r.rngs {
		r.rngs[i] = rand.New(&r.sources[i])
	}
	return r, nil
}

// run fills dst with the frames first, first+stride, and so on. It returns
// the number of frames that came before any error.
func (r *runner) run(dst []Outcome, first, stride int64) (int, error) {
	width := 1
	if r.batch != nil {
		width = MaxBatch
	}
	for done := 0; done < len(dst); {
		n, frame := min(width, len(dst)-done), first+int64(done)*stride
		switch err := r.step(dst[done:done+n], frame, stride); {
		case err == nil:
			done += n
		case n > 1:
			width = 1 // Find the frame at fault: the point may stop before it.
		default:
			return done, fmt.Errorf("frame %d: %w", frame, err)
		}
	}
	return len(dst), nil
}

func (r *runner) step(dst []Outcome, first, stride int64) (err error) {
	for i := range dst {
		r.stream.seed(&r.sources[i], first+int64(i)*stride)
	}
	if r.batch != nil {
		clear(dst)
		err = r.batch(dst, r.rngs[:len(dst):len(dst)])
	} else {
		dst[0], err = r.trial(r.rngs[0])
	}
	for i := 0; err == nil && i < len(dst); i++ {
		err = dst[i].validate()
	}
	return err
}
