//go:build !purego

package gf

func (a *Matrix[T]) applyVector(dst, x []T, first int) {
	out, in, rows, tables := &bytesOf(dst)[0], &bytesOf(x)[0], &a.packed[first*a.rowBytes], &a.tables[0]
	panels, stride := len(dst)/Panel, a.rows*a.rowBytes
	switch wide := Width[T]() == 16; {
	case a.method == byGFNI && wide:
		applyWordsAVX512(out, in, rows, tables, len(x), panels, stride)
	case a.method == byGFNI:
		applyBytesAVX512(out, in, rows, tables, len(x), panels, stride)
	case wide:
		applyWordsAVX2(out, in, rows, tables, len(x), panels, stride)
	default:
		applyBytesAVX2(out, in, rows, tables, len(x), panels, stride)
	}
}

//go:noescape
func applyBytesAVX2(dst, x, rows, tables *byte, n, panels, stride int)

//go:noescape
func applyWordsAVX2(dst, x, rows, tables *byte, n, panels, stride int)

//go:noescape
func applyBytesAVX512(dst, x, rows, tables *byte, n, panels, stride int)

//go:noescape
func applyWordsAVX512(dst, x, rows, tables *byte, n, panels, stride int)
