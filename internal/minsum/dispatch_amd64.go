//go:build !purego

package minsum

import "github.com/gotdmr/tdmr/internal/cpu"

// levelFor returns the instruction set that serves so many steps.
func (s *Search) levelFor(steps int) cpu.Level {
	if s.height != 3 || s.width != 3 || steps == 0 {
		return cpu.Portable
	}
	return s.level
}

func (s *Search) costs(branches []float32, samples []Sample, tables, inputs []float32) {
	switch steps := len(samples) / s.height; s.levelFor(steps) {
	case cpu.AVX512:
		costsAVX512(&branches[0], &samples[0].Table, &tables[0], &inputs[0], steps)
	case cpu.AVX2:
		costsAVX2(&branches[0], &samples[0].Table, &tables[0], &inputs[0], steps)
	default:
		s.costsGo(branches, samples, tables, inputs)
	}
}

func (s *Search) backward(ahead, branches, priors []float32) {
	switch last := len(priors)/s.height - 1; s.levelFor(last + 1) {
	case cpu.AVX512:
		backwardAVX512(&ahead[last*s.states], &branches[last*s.states*s.symbols], &priors[last*s.height], last+1)
	case cpu.AVX2:
		backwardAVX2(&ahead[last*s.states], &branches[last*s.states*s.symbols], &priors[last*s.height], last+1)
	default:
		s.backwardGo(ahead, branches, priors)
	}
}

func (s *Search) forward(llrs, past, ahead, branches, priors []float32) {
	switch s.levelFor(len(llrs)) {
	case cpu.AVX512:
		forwardAVX512(&llrs[0], &past[0], &ahead[0], &branches[0], &priors[0], len(llrs))
	case cpu.AVX2:
		forwardAVX2(&llrs[0], &past[0], &ahead[0], &branches[0], &priors[0], len(llrs))
	default:
		s.forwardGo(llrs, past, ahead, branches, priors)
	}
}
