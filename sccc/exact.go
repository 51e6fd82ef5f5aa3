package sccc

// exactStages is the decoder of Benedetto et al. as it is written, on LLRs.
type exactStages struct {
	interleaver  []int32
	inner, outer *ConvolutionalDecoder
	llr, ext     []float64 // of the inner code's outputs
	// The messages about the outer code's bits, in the inner code's order and
	// in their own.
	intoInner, fromInner []float64
	intoOuter, fromOuter []float64
	heard                []float64 // the fromOuter that the inner decoder last had
	data                 []float64
}

func newExactStages(c *Code, a Method) (*exactStages, error) {
	inner, err := NewConvolutionalDecoder(c.inner, ConvolutionalDecoderConfig{Method: a})
	if err != nil {
		return nil, err
	}
	outer, err := NewConvolutionalDecoder(c.outer, ConvolutionalDecoderConfig{Method: a})
	if err != nil {
		return nil, err
	}
	s := &exactStages{interleaver: c.interleaver, inner: inner, outer: outer, ext: make([]float64, c.inner.N()), data: make([]float64, c.K())}
	for _, message := range []*[]float64{&s.intoInner, &s.fromInner, &s.intoOuter, &s.fromOuter, &s.heard} {
		*message = make([]float64, c.outer.N())
	}
	return s, nil
}

func (s *exactStages) reset() { clear(s.fromOuter) }

func (s *exactStages) load(llr []float64) { s.llr = llr }

func (s *exactStages) runInner() error {
	copy(s.heard, s.fromOuter)
	gather(s.intoInner, s.fromOuter, s.interleaver)
	return s.inner.Extrinsic(s.fromInner, s.ext, s.intoInner, s.llr)
}

func (s *exactStages) runOuter() error {
	for i, from := range s.interleaver {
		s.intoOuter[from] = s.fromInner[i]
	}
	return s.outer.Extrinsic(s.data, s.fromOuter, nil, s.intoOuter)
}

func (s *exactStages) dataBit(t int) uint8 { return decide(s.data[t]) }

func (s *exactStages) innerBelief(t, j int) float64 {
	i := t*s.outer.code.outputs + j
	return s.intoOuter[i] + limited(s.heard[i])
}

func (s *exactStages) extrinsic(dst []float64) { copy(dst, s.ext) }
