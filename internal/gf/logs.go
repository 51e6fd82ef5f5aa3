package gf

// These loops take vectors of logarithms, as in [Field.Log]. They stay out of
// line: inlined in a decoder's larger loops, their variables spill.

// Dot returns the sum of the products of a with the start of b.
//
//go:noinline
func (f *Field) Dot(a, b []uint32) (sum uint16) {
	exp, b := f.Exp, b[:len(a)]
	for i, v := range a {
		sum ^= exp[v+b[i]]
	}
	return sum
}

// Eval returns the value at α^logX, with logX below Order, of the polynomial
// whose lowest power comes first.
//
//go:noinline
func (f *Field) Eval(polynomial []uint32, logX uint32) (sum uint16) {
	exp, logPower, wrapped := f.Exp, uint32(0), logX-uint32(f.Order)
	for _, v := range polynomial {
		sum ^= exp[v+logPower]
		logPower = min(logPower+logX, logPower+wrapped)
	}
	return sum
}

// AddScaled adds α^scale times x to the start of dst, and keeps the logarithms
// of dst up to date in logs.
//
//go:noinline
func AddScaled[T Symbol](f *Field, dst []T, logs, x []uint32, scale uint32) {
	exp, log, dst, logs := f.Exp, f.Log, dst[:len(x)], logs[:len(x)]
	for i, v := range x {
		sum := dst[i] ^ T(exp[scale+v])
		dst[i], logs[i] = sum, log[sum]
	}
}
