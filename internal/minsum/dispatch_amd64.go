//go:build !purego

package minsum

import "github.com/gotdmr/tdmr/internal/cpu"

// A symbol of three bits fills an AVX2 register.
const (
	vectorSymbols = 8
	vectorStates  = 64
)

func costs(level cpu.Level, dst, table, inputs, base []float32, from []int32) {
	if level < cpu.AVX2 || len(dst) != vectorSymbols*len(from) || len(from)%4 != 0 {
		costsGo(dst, table, inputs, base, from)
		return
	}
	costsAVX2(&dst[0], &table[0], &inputs[0], &base[0], &from[0], len(dst), len(inputs))
}

func backward(level cpu.Level, before, branches, after []float32, top [2]float32) {
	if level < cpu.AVX2 || len(before) != vectorStates || len(branches) != vectorStates*vectorSymbols {
		backwardGo(before, branches, after, top)
		return
	}
	backwardAVX2(&before[0], &branches[0], &after[0], top[0], top[1])
}

func forward(level cpu.Level, after, branches, before, ahead []float32, top [2]float32) float32 {
	if level < cpu.AVX2 || len(before) != vectorStates || len(branches) != vectorStates*vectorSymbols {
		return forwardGo(after, branches, before, ahead, top)
	}
	return forwardAVX2(&after[0], &branches[0], &before[0], &ahead[0], top[0], top[1])
}
