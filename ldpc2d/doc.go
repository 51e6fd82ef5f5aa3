// Package ldpc2d builds LDPC codes whose words are pages, and finds the bursts
// that they correct.
//
// A native 2-D code cuts the page into square tiles. Each check involves one
// bit of every tile, and a [Table] of cyclic shifts says which. A table comes
// from [Recommended], from [Search], from [RandomTable], or from a [Tensor] of
// permutation cubes, the form in which the papers give theirs. Such codes
// decode on the same vector kernels as quasi-cyclic ones.
//
// [Raster], [InterleaveWithin], [InterleaveAcross] and [Place] put the words of
// a 1-D code on a page instead.
//
// Either way the result is a [Code], which encodes pages, has a [Decoder], and
// reports its bursts: [Code.ZeroSpan], [Code.LargestBurst] and
// [Code.BurstFailures].
package ldpc2d
