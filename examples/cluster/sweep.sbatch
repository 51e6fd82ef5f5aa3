#!/usr/bin/env bash
# Runs a tdmr study as a Slurm job array, one shard to a task.
#
#   go build -o study ./examples/cluster
#   job=$(sbatch --parsable --array=0-15 sweep.sbatch ./study -out results)
#   sbatch --dependency=afterok:"$job" sweep.sbatch ./study -out results -merge
#
# The program and -out must be on a file system that all nodes see. Options
# given to sbatch, such as --cpus-per-task and --time, override those below.
#
#SBATCH --job-name=tdmr
#SBATCH --output=tdmr-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
set -u

if (($# == 0)); then
  echo "usage: sbatch --array=0-N sweep.sbatch PROGRAM [FLAG...]" >&2
  exit 2
fi

# A shell takes signals only while it waits, so the study runs beside it.
"$@" &
study=$!

# Slurm requeues a pre-empted task, but not one that runs out of time. So at
# the warning, a minute before the limit, the task requeues itself. Either way
# SIGTERM follows, the study saves its state, and the next run goes on from it.
task=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
trap 'signalled=1; scontrol requeue "${task:-$SLURM_JOB_ID}"' USR1
# Slurm sends SIGTERM to the study as well; a second would cut its saving short.
trap 'signalled=1' TERM

while :; do
  signalled=0
  wait "$study"
  status=$?
  ((signalled)) || exit "$status"
done
