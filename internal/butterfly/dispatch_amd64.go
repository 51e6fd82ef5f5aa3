//go:build !purego

package butterfly

import "github.com/gotdmr/tdmr/internal/cpu"

func (b *Block) run(level cpu.Level) {
	kernel, width := sumAVX512, Lanes
	switch {
	case level == cpu.Portable:
		b.runGo()
		return
	case level == cpu.AVX2 && b.maxLog:
		kernel, width = maxAVX2, Lanes/2
	case level == cpu.AVX2:
		kernel, width = sumAVX2, Lanes/2
	case b.maxLog:
		kernel = maxAVX512
	}
	for lane := 0; lane < Lanes; lane += width {
		kernel(&b.Out[lane], &b.In[lane], &b.alpha[0][lane], &b.beta[0][lane], &b.scratch[0][0], &b.labels[0], len(b.labels)/2, b.depth)
	}
}
