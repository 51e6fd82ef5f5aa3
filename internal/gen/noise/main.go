// Command noise generates the kernels of internal/noise.
package main

//go:generate go run . -out ../../noise/kernels_amd64.s -pkg noise

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const lanes = 16

type kernel struct {
	vec.ISA
	state [4]reg.VecVirtual
}

func main() {
	for _, isa := range vec.All {
		(&kernel{ISA: isa}).addBlocks()
	}
	levels(vec.AVX2)
	vec.Generate()
}

func (k *kernel) addBlocks() {
	k.Func("addBlocks", "func(dst *float64, blocks int, sigma float64, state *uint32)")
	dst, blocks, state, sigma := vec.Arg("dst"), vec.Arg("blocks"), vec.Arg("state"), k.Splat("sigma")
	for word := range k.state {
		k.state[word] = k.Load(op.Mem{Base: state, Disp: 4 * lanes * word})
	}
	b.Label("block")
	high := k.next()
	r := k.radius(high, k.next())
	for i, unit := range k.direction(k.next()) {
		b.VMULPS(r, unit, unit)
		upper := k.Reg()
		if k.ISA == vec.AVX512 {
			b.VEXTRACTF32X8(op.Imm(1), unit, k.Half(upper))
		} else {
			b.VEXTRACTF128(op.Imm(1), unit, k.Half(upper))
		}
		for half, v := range []reg.VecVirtual{unit, upper} {
			at := op.Mem{Base: dst, Disp: 8*lanes*i + k.Bytes*half}
			b.VMOVUPD(k.Op(b.VADDPD, at, k.Op(b.VMULPD, sigma, k.Op(b.VCVTPS2PD, k.Half(v)))), at)
		}
	}
	b.ADDQ(op.U32(8*2*lanes), dst)
	b.DECQ(blocks)
	b.JNZ(op.LabelRef("block"))
	vec.Return()
}

func (k *kernel) rotate(v reg.VecVirtual, by uint64) reg.VecVirtual {
	if k.ISA == vec.AVX512 {
		return k.Op(b.VPROLD, op.Imm(by), v)
	}
	return k.Op(b.VORPS, k.Op(b.VPSLLD, op.Imm(by), v), k.Op(b.VPSRLD, op.Imm(32-by), v))
}

func (k *kernel) next() reg.VecVirtual {
	s := k.state
	word := k.Op(b.VPADDD, s[0], k.rotate(k.Op(b.VPADDD, s[0], s[3]), 7))
	shifted := k.Op(b.VPSLLD, op.Imm(9), s[1])
	b.VXORPS(s[0], s[2], s[2])
	b.VXORPS(s[1], s[3], s[3])
	b.VXORPS(s[2], s[1], s[1])
	b.VXORPS(s[3], s[0], s[0])
	b.VXORPS(shifted, s[2], s[2])
	b.VMOVAPS(k.rotate(s[3], 11), s[3])
	return word
}

func (k *kernel) radius(high, low reg.VecVirtual) reg.VecVirtual {
	const rootHalf = 0x3f3504f3
	top31 := func(v reg.VecVirtual) reg.VecVirtual { return k.Op(b.VCVTDQ2PS, k.Op(b.VPSRLD, op.Imm(1), v)) }
	fraction := k.Op(b.VMULPS, vec.F32(0x1p-31), k.Op(b.VADDPS, vec.F32(0.5), top31(low)))
	raw := k.Op(b.VPSUBD, vec.U32(rootHalf), k.Op(b.VADDPS, fraction, top31(high)))
	e := k.Op(b.VCVTDQ2PS, k.Op(b.VPSUBD, vec.U32(31), k.Op(b.VPSRAD, op.Imm(23), raw)))
	m := k.Op(b.VPADDD, vec.U32(rootHalf), k.Op(b.VANDPS, vec.U32(0x7fffff), raw))
	t := k.Op(b.VDIVPS, k.Op(b.VADDPS, vec.F32(1), m), k.Op(b.VSUBPS, vec.F32(1), m))
	minusTwoLnM := k.Op(b.VMULPS, t, k.Horner32(k.Op(b.VMULPS, t, t), -4.0/9, -4.0/7, -4.0/5, -4.0/3, -4))
	return k.Op(b.VSQRTPS, k.Op(b.VADDPS, minusTwoLnM, k.Op(b.VMULPS, vec.F32(-2*math.Ln2), e)))
}

func (k *kernel) direction(word reg.VecVirtual) [2]reg.VecVirtual {
	steps := k.Op(b.VADDPS, vec.F32(0.5), k.Op(b.VCVTDQ2PS, k.Op(b.VPSRAD, op.Imm(8), word)))
	x := k.Op(b.VMULPS, vec.F32(math.Pi/4*0x1p-23), steps)
	x2 := k.Op(b.VMULPS, x, x)
	cos := k.Horner32(x2, 1.0/40320, -1.0/720, 1.0/24, -1.0/2, 1)
	sin := k.Op(b.VMULPS, x, k.Horner32(x2, 1.0/362880, -1.0/5040, 1.0/120, -1.0/6, 1))
	swap := k.Op(b.VANDPS, k.Op(b.VXORPS, cos, sin), k.Op(b.VPSRAD, op.Imm(31), k.Op(b.VPSLLD, op.Imm(31), word)))
	change := k.Op(b.VXORPS, swap, k.Op(b.VPSLLD, op.Imm(31), k.Op(b.VPSRLD, op.Imm(1), word)))
	return [2]reg.VecVirtual{k.Op(b.VXORPS, change, cos), k.Op(b.VXORPS, change, sin)}
}

func levels(isa vec.ISA) {
	isa.Func("levels", "func(dst *float64, bits *uint8, n int)")
	dst, bits, n := vec.Arg("dst"), vec.Arg("bits"), vec.Arg("n")
	minusOne := isa.Load(vec.F64(-1))
	b.Label("sixteen")
	for i := range 4 {
		sign := isa.Op(b.VPSLLQ, op.Imm(63), isa.Op(b.VPMOVZXBQ, op.Mem{Base: bits, Disp: 4 * i}))
		b.VMOVUPD(isa.Op(b.VXORPS, minusOne, sign), op.Mem{Base: dst, Disp: 32 * i})
	}
	b.ADDQ(op.U32(16), bits)
	b.ADDQ(op.U32(128), dst)
	b.SUBQ(op.U32(16), n)
	b.JNZ(op.LabelRef("sixteen"))
	vec.Return()
}
