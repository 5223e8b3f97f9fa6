#!/bin/bash
# One forecast cycle on Slurm: sbatch examples/forecast.slurm 2018090700
# A job that runs out of time can be submitted again, and goes on from its finished blocks.
#SBATCH --job-name=wwpost
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=00:30:00
#SBATCH --requeue
set -euo pipefail

job=namelists/forecast_cycle.nml
wwpost run "$job" --set "job%cycle=$1" --check
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" wwpost run "$job" --set "job%cycle=$1"
