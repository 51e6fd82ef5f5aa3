// Package vec lets one generator write a kernel for both AVX2 and AVX-512.
package vec

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// ISA is an instruction set.
type ISA struct {
	// Name ends the name of each kernel written for the set.
	Name string
	// Bytes is the size of a vector register.
	Bytes int
}

var (
	AVX2   = ISA{"AVX2", 32}
	AVX512 = ISA{"AVX512", 64}
	// All lists the sets that every kernel is written for.
	All = []ISA{AVX2, AVX512}
)

// Func starts the kernel called name plus the name of the set.
func (isa ISA) Func(name, signature string) { build.TEXT(name+isa.Name, attr.NOSPLIT, signature) }

// Return ends a kernel.
func Return() {
	build.VZEROUPPER()
	build.RET()
}

// Arg loads an integer or pointer argument into a new register.
func Arg(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// Copy returns a new general register that holds src.
func Copy(src operand.Op) reg.Register {
	r := build.GP64()
	build.MOVQ(src, r)
	return r
}

// Reg returns a new vector register.
func (isa ISA) Reg() reg.VecVirtual {
	if isa == AVX512 {
		return build.ZMM()
	}
	return build.YMM()
}

// Half returns the low half of a register.
func (isa ISA) Half(v reg.VecVirtual) reg.Register {
	if isa == AVX512 {
		return v.AsY()
	}
	return v.AsX()
}

// Op returns a new register that holds the result of an instruction, whose
// operands come in the assembler's order, without the destination.
func (isa ISA) Op(instruction func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	dst := isa.Reg()
	instruction(append(operands, dst)...)
	return dst
}

// Load returns a new register filled from memory of any alignment.
func (isa ISA) Load(src operand.Op) reg.VecVirtual { return isa.Op(build.VMOVUPS, src) }

// Zero returns a new register of zeros.
func (isa ISA) Zero() reg.VecVirtual {
	v := isa.Reg()
	build.VXORPS(v, v, v)
	return v
}

// Splat returns a new register with a float64 argument in every lane.
func (isa ISA) Splat(name string) reg.VecVirtual {
	return isa.Op(build.VBROADCASTSD, build.Load(build.Param(name), build.XMM()))
}

var constants = map[uint64]operand.Mem{}

// U64 returns 64 bytes of read-only memory filled with v.
func U64(v uint64) operand.Mem {
	if _, ok := constants[v]; !ok {
		constants[v] = build.GLOBL(fmt.Sprintf("splat%016x", v), attr.RODATA|attr.NOPTR)
		for at := 0; at < 64; at += 8 {
			build.DATA(at, operand.U64(v))
		}
	}
	return constants[v]
}

// U32 is [U64] for 32-bit lanes.
func U32(v uint32) operand.Mem { return U64(uint64(v) * 0x100000001) }

// U8 is [U64] for 8-bit lanes.
func U8(v uint8) operand.Mem { return U32(uint32(v) * 0x01010101) }

// F32 is [U64] for float32 lanes.
func F32(v float32) operand.Mem { return U32(math.Float32bits(v)) }

// F64 is [U64] for float64 lanes.
func F64(v float64) operand.Mem { return U64(math.Float64bits(v)) }

// needsAVX512 matches what only AVX-512 has. avo hands out the upper sixteen
// registers without a word, and such a kernel runs well on the machine that
// generated it.
var needsAVX512 = regexp.MustCompile(`\b([XY](1[6-9]|2\d|3[01])|Z\d+|K[0-7])\b|\.BCST|Requires:.*AVX512`)

// Generate writes the file named by the -out flag, and fails if an AVX2 kernel
// in it needs AVX-512.
func Generate() {
	build.ConstraintExpr("!purego")
	build.Generate()
	text, err := os.ReadFile(flag.Lookup("out").Value.String())
	if err != nil {
		log.Fatal(err)
	}
	for _, kernel := range strings.Split(string(text), "// func ")[1:] {
		name, _, _ := strings.Cut(kernel, "(")
		if found := needsAVX512.FindString(kernel); found != "" && strings.HasSuffix(name, AVX2.Name) {
			log.Fatalf("%s needs AVX-512: %s", name, found)
		}
	}
}
