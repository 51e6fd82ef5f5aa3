//go:build !amd64 || purego

package bp

import "github.com/gotdmr/tdmr/internal/cpu"

func kernelsFor[T Number](cpu.Level) *kernelTable[T] { return nil }

func quantizeVectors[T LLR](cpu.Level, []int8, []T, float32) int { return 0 }

func transposeVectors(cpu.Level, []int8, []int8, int, int) (doneRows, doneCols int) { return 0, 0 }
