#!/usr/bin/env bash
#SBATCH --job-name=itogen
#SBATCH --array=0-15
#SBATCH --requeue
#SBATCH --output=itogen-%A-%a.log
#
# One shard of a run for each task of a Slurm job array. Arguments go to "itogen run":
#   sbatch --wait slurm-array.sh model.yaml --paths 1e9 --seed 1 --backend native
#   itogen merge shards/*.json
# A task that is requeued, or submitted again, resumes from its checkpoint.
set -euo pipefail

shard=$SLURM_ARRAY_TASK_ID
mkdir -p shards
exec itogen run "$@" \
  --shard "$shard/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" \
  --checkpoint "shards/$shard.checkpoint" \
  --out "shards/$shard.json"
