#!/bin/bash
# A Dask cluster on this machine, on loopback, that stays up for many runs until Ctrl-C.
# For a single run, `ddla solve --workers N` is enough.
#
#   cluster/dask-workstation.sh 8
#   ddla solve cut.toml --scheduler scheduler.json --workers 8
set -euo pipefail

workers=${1:?usage: $0 WORKERS}
common=(--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --scheduler-file scheduler.json)
trap 'kill $(jobs -p) 2> /dev/null; wait' EXIT

dask scheduler --port 0 "${common[@]}" &
# A strip cannot be spilled to disk or paused, so Dask's memory management could only harm it.
dask worker --nworkers "$workers" --nthreads 1 --memory-limit 0 "${common[@]}" &
wait
