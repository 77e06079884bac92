#!/usr/bin/env bash
# cancel_once.sh COMMAND...: run a command, and cancel the first of its chunks that SLURM starts.
"$@" &
workflow=$!
while kill -0 $workflow 2>/dev/null; do
  job=$(squeue --noheader --states RUNNING --format '%i %k' | awk '/run_chunk/ {print $1; exit}')
  if [ -n "$job" ]; then
    scancel "$job" && echo "Cancelled job $job"
    break
  fi
  sleep 0.2
done
wait $workflow
