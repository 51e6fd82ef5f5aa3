//go:build linux || darwin

package sim

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// childRole makes the test binary a study. A "stuck" one never gets past the
// frame whose first draw is small, so a signal always finds it under way.
const childRole = "TDMR_SIM_TEST_CHILD"

func TestMain(m *testing.M) {
	role := os.Getenv(childRole)
	if role == "" {
		os.Exit(m.Run())
	}
	Main(func(ctx context.Context, args []string) error {
		study := NewStudy("demo", nil)
		study.getenv = func(string) string { return "" }
		if err := study.Parse(args); err != nil {
			return err
		}
		curve := curveOf("a", func(x float64, rng *rand.Rand) Outcome {
			if rng.IntN(20_000) == 0 && role == "stuck" {
				<-ctx.Done()
			}
			return burstyFrame(x, rng)
		})
		return study.Run(ctx, RateFigure{X: []float64{0.001}, Stop: Stop{Errors: 500}, Curves: []Curve{curve}})
	})
}

func (b *bench) child(role string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.ctx, os.Args[0], append([]string{"-out", b.out}, args...)...)
	cmd.Env = append(os.Environ(), childRole+"="+role)
	cmd.Stderr = new(bytes.Buffer)
	return cmd
}

func TestASignalledRunGoesOnToTheSameCounts(t *testing.T) {
	whole := newBench(t)
	require.NoError(t, whole.child("whole").Run())
	for signal, status := range map[syscall.Signal]int{syscall.SIGKILL: -1, syscall.SIGINT: 130, syscall.SIGTERM: 130} {
		t.Run(signal.String(), func(t *testing.T) {
			b := newBench(t)
			cmd := b.child("stuck", "-workers", "2")
			require.NoError(t, cmd.Start())
			require.Eventually(t, func() bool {
				s, err := loadFile(b.path("demo.state"), decodeState)
				return err == nil && s.Points[0].Tally.Frames > 0
			}, time.Minute, 20*time.Millisecond)
			require.ErrorContains(t, b.run(), "another process is running")

			require.NoError(t, cmd.Process.Signal(signal))
			require.Error(t, cmd.Wait())
			require.Equal(t, status, cmd.ProcessState.ExitCode())
			if signal != syscall.SIGKILL {
				require.Equal(t, Unfinished, b.points()[0].Stopped)
			}
			require.NoError(t, b.child("whole", "-workers", "5").Run())
			require.Equal(t, whole.csv(), b.csv())
		})
	}
}

func TestMainReportsBadInputInOneLine(t *testing.T) {
	cmd := newBench(t).child("whole", "-x", "one")
	require.Error(t, cmd.Run())
	require.Equal(t, 1, cmd.ProcessState.ExitCode())
	require.Regexp(t, `^[^\n]*"one" is not a number\n$`, cmd.Stderr)
	require.NoError(t, newBench(t).child("whole", "-h").Run())
}
