#!/bin/bash
# Runs a quadmul pool for a server that has pool.external = true, until the allocation ends.
#
#   sbatch --nodes=8 --cpus-per-task=64 pool.sbatch \
#     --server head:7400 --token-file pool.token --ca-file server.crt
#
# The arguments go to quadmul-worker. QUADMUL_WORKER replaces that command, for example by
# "apptainer exec quadmul.sif quadmul-worker". QUADMUL_SRUN_MPI is the value of srun's --mpi:
# pmix, the default, for Open MPI, and usually pmi2 for MPICH. Submit the script several times, and
# each allocation starts when the one before it has ended.
#
#SBATCH --job-name=quadmul-pool
#SBATCH --dependency=singleton
#SBATCH --ntasks-per-node=1
#SBATCH --time=12:00:00
set -u

read -ra worker <<<"${QUADMUL_WORKER:-quadmul-worker}"
threads=${SLURM_CPUS_PER_TASK:-1}
pool=(srun --mpi="${QUADMUL_SRUN_MPI:-pmix}" --kill-on-bad-exit --cpus-per-task="$threads"
  "${worker[@]}" --threads "$threads" "$@")

# A missing file, even on one node, or an MPI that cannot start, is a lasting fault. The status of a
# pool would not show it, as it may be that of the ranks that Slurm kills when the first one fails.
"${pool[@]}" --check || exit 2

# A pool ends when one of its ranks dies or the server restarts, and is then started again. A
# job that kills pools is failed after a few. Many more short lives in a row mean a lasting fault,
# such as a revoked token, so the nodes are given back.
short_lives=0
while ((short_lives < 15)); do
  SECONDS=0
  "${pool[@]}"
  status=$?
  short_lives=$((SECONDS < 120 ? short_lives + 1 : 0))
  echo "quadmul: the pool ended with status $status after $SECONDS s" >&2
  sleep $((1 + short_lives))
done
exit 1
