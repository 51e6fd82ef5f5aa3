//go:build !amd64 || purego

package minsum

func (s *Search) costs(branches []float32, samples []Sample, tables, inputs []float32) {
	s.costsGo(branches, samples, tables, inputs)
}

func (s *Search) backward(ahead, branches, priors []float32) { s.backwardGo(ahead, branches, priors) }

func (s *Search) forward(llrs, past, ahead, branches, priors []float32) {
	s.forwardGo(llrs, past, ahead, branches, priors)
}
