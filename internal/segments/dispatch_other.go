//go:build !amd64 || purego

package segments

import "github.com/gotdmr/tdmr/internal/cpu"

func (b *block) loadMetrics(_ cpu.Level, y []vector) { b.metricsGo(y) }

func (b *block) loadPriors(_ cpu.Level, llr []vector) { b.priorsGo(llr) }

func (b *block) forward(cpu.Level) { b.forwardGo() }

func (b *block) backward(_ cpu.Level, ext []vector) { b.backwardGo(ext) }

func interleave(_ cpu.Level, dst []vector, src []float64, stride int) { interleaveGo(dst, src, stride) }

func separate(_ cpu.Level, dst []float64, src []vector, stride int) { separateGo(dst, src, stride) }
