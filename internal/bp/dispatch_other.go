//go:build !amd64 || purego

package bp

import "github.com/gotdmr/tdmr/internal/cpu"

func kernelsFor[T Number](cpu.Level) *kernelTable[T] { return nil }

func quantizeVectors[T LLR](cpu.Level, []int8, []T, float32) int { return 0 }
