// Package channel models the writing and reading of a page.
//
// A [Channel] draws read-back for a page of bits. A [Model] is the local
// likelihood of that read-back, which detectors consume, and is a Channel too.
// It comes from a mask ([NewLinearModel]), a table ([NewModel], [NewTWODOS]), a
// function ([NewModelFunc]), or written and read pages ([TrainModel]).
//
// The media are:
//
//   - [AWGN] and [ISI]: white noise, alone or behind a linear mask;
//   - [Voronoi]: irregular grains of a [Medium] under Gaussian heads;
//   - [FourGrain]: grains of one, two or four bit cells;
//   - [Magnetic], [Shingled] and [MultiTrack]: tracks with transition jitter,
//     and several tracks at once;
//   - [Patterned]: bit-patterned and heat-assisted media.
//
// [Defective], [Asperities], [Precoded], [Padded] and [Banded] wrap any Channel.
//
// Constructors take a noise standard deviation. Functions such as
// [SigmaFromEbN0] give it for each definition of SNR.
package channel
