#!/usr/bin/env bash
# Runs a test program on three MPI ranks.
# usage: mpi_test.sh PROGRAM WORKER      (the worker tells which launcher to use)
set -euo pipefail
# Open MPI keeps memory until exit, and its socket paths must be short.
export QUADMUL_TEST_MPI=1 ASAN_OPTIONS=detect_leaks=0
TMPDIR=$(mktemp -d /tmp/quadmul-test.XXXXXX)
export TMPDIR HOME=$TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT
unset XML_OUTPUT_FILE TEST_PREMATURE_EXIT_FILE
{ read -r library && read -r launcher; } < <("$2" --mpi)
options=()
if [[ $library == "Open MPI"* ]]; then
  options=(--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl "self,vader")
  # It would patch the memory calls that the sanitizer has replaced.
  options+=(--mca memory ^patcher)
fi
"${launcher:-mpirun}" "${options[@]}" -n 3 "$1"
