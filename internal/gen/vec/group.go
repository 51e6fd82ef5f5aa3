package vec

import (
	"slices"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Group is several registers that take each instruction together. Their chains
// of dependence then interleave, which keeps the processor's units busy.
type Group []reg.VecVirtual

// Asm makes a Group an operand of [ISA.Each].
func (Group) Asm() string { panic("a Group is no operand of an instruction") }

// Each is [ISA.Op] on every member of the groups among the operands. The last
// operand must be a group.
func (isa ISA) Each(instruction func(...op.Op), operands ...op.Op) (results Group) {
	for i := range operands[len(operands)-1].(Group) {
		own := slices.Clone(operands)
		for j, operand := range own {
			if group, ok := operand.(Group); ok {
				own[j] = group[i]
			}
		}
		results = append(results, isa.Op(instruction, own...))
	}
	return results
}

// Update is [ISA.Each] for an instruction that reads and writes its last operand.
func (isa ISA) Update(instruction func(...op.Op), operands ...op.Op) {
	isa.Each(func(own ...op.Op) { instruction(own[:len(own)-1]...) }, operands...)
}
