// Package rs implements Reed-Solomon codes over GF(2^m), for m from 3 to 16.
//
// A [Code] encodes systematically, and its [Decoder] corrects errors and
// erasures in place by the methods of Berlekamp and Massey, Chien and Forney
// (Garani and Vasić, section V.C, equations 72 to 76). A word holds its data
// first and its highest power first, as in Karn's libfec.
//
// [Code.Interleave] spreads a burst over several words, [Code.WithRadius]
// trades correction for detection, and [Code.Rates] gives the chances of
// failure and miscorrection in closed form.
package rs
