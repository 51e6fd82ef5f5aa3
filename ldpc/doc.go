// Package ldpc builds, reads, encodes, decodes and analyses binary low-density
// parity-check codes.
//
// A [Code] comes from a matrix ([FromRows], [FromShifts], [FromTiles]), from an
// alist or qc file ([ReadFile]), or from a construction ([NewArrayCode],
// [NewRandomQuasiCyclic], [NewRandomRegular], [NewPEG], [NewRaptorLike]). It
// knows its true rank and encodes systematically, whatever the matrix.
//
// A [BPDecoder] decodes one word at a time, gives soft output, and can resume,
// as a turbo loop needs. A [BatchDecoder] decodes many words at once, which is
// faster for a code without large circulants. For both, a [DecoderConfig]
// chooses the rule, the schedule and the arithmetic separately. A [Peeler]
// decodes erasures. An [EncoderBank] and a [DecoderBank] treat several words of
// any code as one, and a [Coset] adds a fixed word to each.
//
// [Code.Girth], [Code.Cycles] and [Code.Components] describe a code's graph,
// and an [Ensemble] gives the thresholds of a degree distribution.
package ldpc
