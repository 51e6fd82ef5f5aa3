// Package detector turns read-back samples and prior LLRs into extrinsic LLRs.
//
// Each detector of interference takes a [channel.Model], so it runs on a linear
// mask, on a nonlinear table and on a trained model alike. Which to use:
//
//   - no interference: [Memoryless];
//   - one track: [Track], for Viterbi, SOVA, BCJR and noise prediction, or
//     [JointTracks] for a few tracks at once;
//   - a stencil within 2x2: [RowBCJR];
//   - a stencil within 3x3: [GBP] is closest to exact, and [SOVA2D] is quick;
//   - larger stencils: [RowColumn] or [SumProduct];
//   - narrow pages: [ExactMAP], the yardstick for the rest;
//   - the four-grain channel: [FourGrain].
//
// [ColumnRow], [DecisionFeedback], [ZeroForcingRows], [FourGrainOneRow] and
// [FourGrainAsPrinted] are the papers' own methods and baselines. A
// [DefectFinder] flags the cells of a media defect.
package detector
