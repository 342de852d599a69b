#!/usr/bin/env bash
# Runs a test program on three MPI ranks.
set -euo pipefail
# Open MPI keeps memory until exit, and its socket paths must be short.
export QUADMUL_TEST_MPI=1 ASAN_OPTIONS=detect_leaks=0
TMPDIR=$(mktemp -d /tmp/quadmul-test.XXXXXX)
export TMPDIR HOME=$TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT
unset XML_OUTPUT_FILE TEST_PREMATURE_EXIT_FILE
mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader \
  -np 3 "$1"
