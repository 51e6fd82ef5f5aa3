// Package sim runs Monte Carlo sweeps over any trial function, on all cores.
//
// A [Trial] simulates one frame, and a [Curve] makes a trial for any x.
// [Sweep] and [Measure] turn curves into [Point] values. A [Study] is a whole
// program around them: flags, tables, CSV files, plots, resuming, and shards
// on a cluster.
//
//	func main() { sim.Main(run) }
//
//	func run(ctx context.Context, args []string) error {
//		study := sim.NewStudy("mystudy", chart.Plotter{})
//		iterations := study.Flags.Int("iters", 50, "decoder iterations")
//		if err := study.Parse(args); err != nil {
//			return err
//		}
//		return study.Run(ctx, sim.RateFigure{
//			XLabel: "SNR (dB)",
//			X:      sim.Range(0, 0.5, 4), Stop: sim.Stop{Errors: 100, Frames: 1e6},
//			QuickX: sim.Range(0, 1, 3), QuickStop: sim.Stop{Errors: 20, Frames: 1e3},
//			Curves: []sim.Curve{{Name: "coded", NewTrial: func(snr float64) (sim.Trial, error) {
//				return newLink(snr, *iterations)
//			}}},
//		})
//	}
//
// A [RateFigure] holds error rates; a [ValueFigure] any other quantity,
// computed or given; a [Picture] an image.
//
// # The same counts every time
//
// A frame's randomness follows from the seed, the curve's name, x and the
// frame's index, and frames are counted in the order of their indices. So the
// counts depend neither on the number of workers nor on interruptions, and
// [Replay] can run any one frame again.
//
// # Stored state
//
// Counts are saved atomically as they grow. A later run goes on from them,
// and may add points and curves or change the limits. It is refused with
// [ErrStale] if the seed, a flag of the program's own or an input file
// differs. If the executable differs, it first repeats a sample of the stored
// work, and is refused unless the results are the same.
package sim
