// Command gf generates the kernels of internal/gf. Each multiplies a vector of
// n symbols by a matrix, sixteen columns at a time.
package main

//go:generate go run . -out ../../gf/kernels_amd64.s -pkg gf

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// xor3 is the truth table of a^b^c.
const xor3 = 0x96

type kernel struct {
	vec.ISA
	dst, first, rows, tables, n, panels, stride reg.Register
	// x and row move through the vector and the panel; left counts symbols.
	x, row, left reg.GPVirtual
	labels       int
}

func main() {
	begin(vec.AVX2, "applyBytes").shuffleBytes()
	begin(vec.AVX2, "applyWords").shuffleWords()
	begin(vec.AVX512, "applyBytes").multiplyBytes()
	begin(vec.AVX512, "applyWords").transformWords()
	vec.Generate()
}

func begin(isa vec.ISA, name string) *kernel {
	isa.Func(name, "func(dst, x, rows, tables *byte, n, panels, stride int)")
	return &kernel{
		isa, vec.Arg("dst"), vec.Arg("x"), vec.Arg("rows"), vec.Arg("tables"),
		vec.Arg("n"), vec.Arg("panels"), vec.Arg("stride"), b.GP64(), b.GP64(), b.GP64(), 0,
	}
}

// countDown runs body, and takes step from counter, for as long as it can. It
// leaves the zero flag set if nothing remains.
func (k *kernel) countDown(counter reg.Register, step int, body func()) {
	k.labels++
	loop, done := fmt.Sprint("loop", k.labels), fmt.Sprint("done", k.labels)
	b.SUBQ(op.U32(step), counter)
	b.JL(op.LabelRef(done))
	b.Label(loop)
	body()
	b.SUBQ(op.U32(step), counter)
	b.JGE(op.LabelRef(loop))
	b.Label(done)
	b.ADDQ(op.U32(step), counter)
}

// eachPanel ends the kernel with loops whose body takes from one to most panels
// at once, and writes size bytes to dst for each.
func (k *kernel) eachPanel(most, size int, body func(panels int)) {
	for panels := most; panels > 0; panels-- {
		k.countDown(k.panels, panels, func() {
			b.MOVQ(k.first, k.x)
			b.MOVQ(k.rows, k.row)
			b.MOVQ(k.n, k.left)
			body(panels)
			b.ADDQ(op.U32(panels*size), k.dst)
			for range panels {
				b.ADDQ(k.stride, k.rows)
			}
		})
	}
	vec.Return()
}

// while runs body for as long as step symbols are left.
func (k *kernel) while(step, symbolBytes, rowBytes int, body func()) {
	k.countDown(k.left, step, func() {
		body()
		b.ADDQ(op.U32(step*symbolBytes), k.x)
		b.ADDQ(op.U32(step*rowBytes), k.row)
	})
}

// rowIn returns the current row of one of up to four panels.
func (k *kernel) rowIn(panel int) op.Mem {
	switch panel {
	case 0:
		return op.Mem{Base: k.row}
	case 3:
		second := b.GP64()
		b.LEAQ(k.rowIn(1), second)
		return op.Mem{Base: second, Index: k.stride, Scale: 2}
	}
	return op.Mem{Base: k.row, Index: k.stride, Scale: uint8(panel)}
}

func (k *kernel) zeros(n int) (sums []reg.VecVirtual) {
	for range n {
		sums = append(sums, k.Zero())
	}
	return sums
}

// entry returns the table entry, of 2^shift bytes, that a byte of x selects.
func (k *kernel) entry(at, shift int) op.Mem {
	index := b.GP64()
	b.MOVBQZX(op.Mem{Base: k.x, Disp: at}, index)
	b.SHLQ(op.Imm(uint64(shift)), index)
	return op.Mem{Base: k.tables, Index: index, Scale: 1}
}

// fold returns the sum of the two lanes in the low 256 bits of v.
func fold(v reg.VecVirtual) reg.VecVirtual {
	sum := b.XMM()
	b.VEXTRACTI128(op.Imm(1), v.AsY(), sum)
	b.VPXOR(v.AsX(), sum, sum)
	return sum
}

func (k *kernel) storeWords(panel int, low, high reg.VecVirtual) {
	for i, unpack := range []func(...op.Op){b.VPUNPCKLBW, b.VPUNPCKHBW} {
		words := b.XMM()
		unpack(high, low, words)
		b.VMOVDQU(words, op.Mem{Base: k.dst, Disp: 32*panel + 16*i})
	}
}

// shuffleBytes looks up the low nibbles of a row in one lane, and the high
// ones in the other, among the multiples of the symbol.
func (k *kernel) shuffleBytes() {
	k.eachPanel(4, 16, func(panels int) {
		sums := k.zeros(panels)
		for _, step := range []int{4, 1} {
			k.while(step, 1, 32, func() {
				var multiples []reg.VecVirtual
				for i := range step {
					multiples = append(multiples, k.Load(k.entry(i, 5)))
				}
				for panel, sum := range sums {
					row := k.rowIn(panel)
					partial := k.Op(b.VPSHUFB, row, multiples[0])
					for i := 1; i < step; i++ {
						b.VPXOR(k.Op(b.VPSHUFB, row.Offset(32*i), multiples[i]), partial, partial)
					}
					b.VPXOR(partial, sum, sum)
				}
			})
		}
		for panel, sum := range sums {
			b.VMOVDQU(fold(sum), op.Mem{Base: k.dst, Disp: 16 * panel})
		}
	})
}

// shuffleWords does the same for four nibbles and two bytes of product.
func (k *kernel) shuffleWords() {
	k.eachPanel(4, 32, func(panels int) {
		sums := k.zeros(2 * panels)
		k.while(1, 2, 64, func() {
			low, high := k.entry(0, 7), k.entry(1, 7).Offset(256*128)
			var multiples [4]reg.VecVirtual
			for i := range multiples {
				multiples[i] = k.Op(b.VXORPS, high.Offset(32*i), k.Load(low.Offset(32*i)))
			}
			for panel := range panels {
				row := k.rowIn(panel)
				first, second := k.Load(row), k.Load(row.Offset(32))
				for i, sum := range sums[2*panel:][:2] {
					product := k.Op(b.VPSHUFB, first, multiples[2*i])
					b.VPXOR(k.Op(b.VPSHUFB, second, multiples[2*i+1]), product, product)
					b.VPXOR(product, sum, sum)
				}
			}
		})
		for panel := range panels {
			k.storeWords(panel, fold(sums[2*panel]), fold(sums[2*panel+1]))
		}
	})
}

// multiplyBytes works in the field of GF2P8MULB, with one symbol and its row
// in each of the four lanes.
func (k *kernel) multiplyBytes() {
	lanes := b.GLOBL("laneNumbers", attr.RODATA|attr.NOPTR)
	for at := 0; at < 64; at += 8 {
		b.DATA(at, op.U64(uint64(at/16)*0x0101010101010101))
	}
	spread := k.Load(lanes)
	toAES, fromAES := k.Op(b.VPBROADCASTQ, op.Mem{Base: k.tables}), k.Op(b.VPBROADCASTQ, op.Mem{Base: k.tables, Disp: 8})
	count, ones, tail := b.GP64(), b.GP64(), b.K()
	b.MOVQ(k.n, count)
	b.ANDQ(op.U32(3), count)
	b.MOVQ(op.U32(7), ones)
	b.BZHIQ(count, ones, ones)
	b.KMOVQ(ones, tail)
	k.eachPanel(1, 16, func(int) {
		sum := k.Zero()
		addFour := func(symbols reg.VecVirtual, row op.Mem) {
			product := k.Op(b.VGF2P8MULB, row, symbols)
			b.VXORPS(product, sum, sum)
		}
		convert := func(v reg.VecVirtual) reg.VecVirtual { return k.Op(b.VGF2P8AFFINEQB, op.Imm(0), toAES, v) }
		k.while(16, 1, 16, func() {
			symbols := convert(k.Op(b.VBROADCASTI32X4, op.Mem{Base: k.x}))
			var products [4]reg.VecVirtual
			for i := range products {
				four := k.Op(b.VPSHUFB, spread, k.Op(b.VPSHUFD, op.Imm(uint64(i)), symbols))
				products[i] = k.Op(b.VGF2P8MULB, op.Mem{Base: k.row, Disp: 64 * i}, four)
			}
			b.VPTERNLOGD(op.Imm(xor3), products[0], products[1], products[2])
			b.VPTERNLOGD(op.Imm(xor3), products[2], products[3], sum)
		})
		k.while(4, 1, 16, func() {
			addFour(k.Op(b.VPSHUFB, spread, convert(k.Op(b.VPBROADCASTD, op.Mem{Base: k.x}))), op.Mem{Base: k.row})
		})
		b.JZ(op.LabelRef("store"))
		last := b.XMM()
		b.VMOVDQU8_Z(op.Mem{Base: k.x}, tail, last)
		addFour(k.Op(b.VPSHUFB, spread, convert(k.Op(b.VPBROADCASTD, last))), op.Mem{Base: k.row})
		b.Label("store")
		upper := b.YMM()
		b.VEXTRACTI64X4(op.Imm(1), sum, upper)
		b.VPXOR(sum.AsY(), upper, upper)
		result := fold(upper)
		b.VGF2P8AFFINEQB(op.Imm(0), fromAES.AsX(), result, result)
		b.VMOVDQU(result, op.Mem{Base: k.dst})
	})
}

// transformWords applies the four 8x8 blocks of multiplication by the symbol,
// one in each lane, to the low and high bytes of a row.
func (k *kernel) transformWords() {
	k.eachPanel(4, 32, func(panels int) {
		sums := k.zeros(panels)
		blocks := func(symbol int) reg.VecVirtual {
			return k.Op(b.VXORPS, k.entry(2*symbol+1, 6).Offset(256*64), k.Load(k.entry(2*symbol, 6)))
		}
		transform := func(blocks reg.VecVirtual, row op.Mem) reg.VecVirtual {
			return k.Op(b.VGF2P8AFFINEQB, op.Imm(0), blocks, k.Op(b.VBROADCASTI64X4, row))
		}
		k.while(2, 2, 32, func() {
			first, second := blocks(0), blocks(1)
			for panel, sum := range sums {
				row := k.rowIn(panel)
				b.VPTERNLOGD(op.Imm(xor3), transform(first, row), transform(second, row.Offset(32)), sum)
			}
		})
		k.while(1, 2, 32, func() {
			last := blocks(0)
			for panel, sum := range sums {
				b.VXORPS(transform(last, k.rowIn(panel)), sum, sum)
			}
		})
		for panel, sum := range sums {
			upper := b.YMM()
			b.VEXTRACTI64X4(op.Imm(1), sum, upper)
			k.storeWords(panel, fold(sum), fold(upper))
		}
	})
}
