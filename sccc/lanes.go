package sccc

import (
	"github.com/gotdmr/tdmr/internal/butterfly"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// In a shorter block the borders between lanes would cost too much.
const minLaneBlock = 64 * butterfly.Lanes

func suitsLanes(c *Code) bool {
	suits := func(c *Convolutional) bool {
		return c.outputs < butterfly.Bits && c.memory >= 1 && 1<<c.memory <= butterfly.MaxStates
	}
	return c.K() >= minLaneBlock && suits(c.outer) && suits(c.inner)
}

// laneStages is exactStages on likelihood ratios, which need no logarithm
// between the two decoders. Interleaving takes in the layout of the lanes.
type laneStages struct {
	code         *Code
	level        cpu.Level
	inner, outer *butterfly.Block
	// intoInner and intoOuter give, for each ratio that a block takes from the
	// other, where that one keeps it.
	intoInner, intoOuter []int32
	sent                 []int32 // the place of each output of the inner code
	scratch              []float32
}

func newLaneStages(c *Code, a Method) *laneStages {
	block := func(c *Convolutional) *butterfly.Block {
		return butterfly.New(c.labels, c.steps(), c.tail > 0, a == MaxLog)
	}
	s := &laneStages{code: c, level: cpu.Best(), inner: block(c.inner), outer: block(c.outer), scratch: make([]float32, c.inner.N())}
	s.intoInner = s.inner.Unfed(0, 1, s.outer)
	s.intoOuter = s.outer.Unfed(1, 1+c.outer.outputs, s.inner)
	for i, from := range c.interleaver {
		t, j := int(from)/c.outer.outputs, int(from)%c.outer.outputs
		inner, outer := s.inner.Place(i, 0), s.outer.Place(t, 1+j)
		s.intoInner[inner], s.intoOuter[outer-s.outer.Plane()] = int32(outer), int32(inner)
	}
	for t := range c.inner.steps() {
		for j := range c.inner.outputs {
			s.sent = append(s.sent, int32(s.inner.Place(t, 1+j)))
		}
	}
	return s
}

func (s *laneStages) reset() {
	s.inner.Reset()
	s.outer.Reset()
}

func (s *laneStages) load(llr []float64) {
	for i, l := range llr {
		s.scratch[i] = float32(-l)
	}
	vmath.Exp32(s.scratch, s.scratch)
	for i, at := range s.sent {
		s.inner.In[at] = butterfly.Saturate(s.scratch[i])
	}
}

func (s *laneStages) runInner() error {
	gather(s.inner.In, s.outer.Out, s.intoInner)
	s.inner.Run(s.level)
	return nil
}

func (s *laneStages) runOuter() error {
	gather(s.outer.In[s.outer.Plane():], s.inner.Out, s.intoOuter)
	s.outer.Run(s.level)
	return nil
}

func (s *laneStages) dataBit(t int) uint8 {
	return decide(float64(1 - s.outer.Out[s.outer.Place(t, 0)]))
}

func (s *laneStages) innerBelief(t, j int) float64 {
	at := s.intoOuter[s.outer.Place(t, j)]
	return 1 - float64(s.inner.In[at]*s.inner.Out[at])
}

func (s *laneStages) extrinsic(dst []float64) {
	gather(s.scratch, s.inner.Out, s.sent)
	vmath.Log32(s.scratch, s.scratch)
	for i, l := range s.scratch {
		dst[i] = float64(-l)
	}
}
