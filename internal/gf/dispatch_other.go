//go:build !amd64 || purego

package gf

func (a *Matrix[T]) applyVector(_, _ []T, _ int) { panic("gf: this build has no vector kernels") }
