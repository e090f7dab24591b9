#!/bin/bash
# Runs sweep.lua as a Slurm job array, each task on its own share of the points:
#
#     sbatch sweep.sbatch
#     volpot-lua sweep.lua --merge      once the tasks have ended
#
# If the merge lists missing points, submit again: finished rows are reused.
#SBATCH --job-name=sweep
#SBATCH --array=1-4
#SBATCH --cpus-per-task=4
#SBATCH --time=00:30:00

export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
volpot-lua sweep.lua
