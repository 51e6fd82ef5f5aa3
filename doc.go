// Package tdmr holds what every part of the read-channel library shares:
// pages of bits, samples and log-likelihood ratios, the [Status] of an
// iterative method, and the sentinel errors.
//
// # Tour
//
// Data becomes a page by a code from package ldpc, ldpc2d, sccc, rs or
// modulation. A channel.Channel turns the page into read-back. Packages timing
// and equalizer prepare that read-back, a detector.Detector turns it into
// LLRs, and an ldpc.Decoder turns those into data. Package pipeline joins
// these parts into turbo and joint receivers, and into a link whose error
// rates package sim measures and sim/chart draws. Package capacity says what
// the best code could do, and gbp is generalized belief propagation for any
// graphical model. Start from examples/quickstart.
//
// [ReadPageFile] and [WritePageFile] exchange pages with NumPy, MATLAB and
// spreadsheets.
//
// # Conventions
//
// Bit 0 is written as -1 and bit 1 as +1. A log-likelihood ratio (LLR) is
// ln P(0)/P(1), so a positive LLR favours bit 0 and an infinite one is a
// known bit. The rows of a page are tracks; a lone track is a page of one row.
//
// A mask acts by true convolution, anchored at ((rows-1)/2, (cols-1)/2).
// Read-back has the shape of the page. Off the page lies a border of bit 0,
// that is -1, unless another is set.
//
// Constructors take a noise standard deviation, never an SNR: each definition
// of SNR is a named function in package channel. What a constructor needs
// comes as arguments, and its options come last in a Config struct whose zero
// value is a good default. Every channel, detector, decoder and receiver takes
// one, if only so that options can be added; name the fields that you set. A
// detector's or decoder's limit is called Iterations, and a receiver's Rounds.
// A function that can run for minutes takes a context.
//
// Randomness comes from a [math/rand/v2] generator that the caller passes.
//
// Codes and models are immutable and may be shared. A detector or decoder
// owns its workspace, serves one goroutine, and allocates nothing once warm.
// A destination comes first among the arguments, and a destination page is
// resized as needed.
//
// Bad input gives an error that names the cause and matches one of this
// package's sentinels under [errors.Is]. Failure to converge is no error: it
// is reported in a [Status], and the best estimate is still written.
//
// Where a paper's method is misprinted or weak, the default is the form that
// works, and the printed form is there under a name that ends in AsPrinted.
//
// # Instruction sets
//
// On amd64, hot loops run on AVX2 or AVX-512, chosen when the program starts.
// The build tag purego selects the portable Go loops that stand beside them.
// GODEBUG=cpu.avx512f=off and GODEBUG=cpu.avx2=off step down at run time.
//
// Noise and LDPC decoding in int8 or float32 give the same bits on every
// instruction set. Other floating-point kernels agree to rounding, which can
// change the fate of a frame that is on the edge.
package tdmr
