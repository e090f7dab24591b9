#!/bin/bash
# The example sweep under a real mpirun and GNU parallel, and its sbatch script under Slurm's variables.
. tests/system/check.sh

mkdir "$scratch/bin"
ln -s "${VOLPOT_LUA:-$root/volpot-lua}" "$scratch/bin/volpot-lua"
export PATH=$scratch/bin:$PATH OMP_NUM_THREADS=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 PARALLEL_HOME=$scratch/parallel

enter() {
    mkdir "$scratch/$1"
    cd "$scratch/$1" || exit
    cp "$root"/examples/sweep.{lua,sbatch} .
}

# The last column is a time.
rows() { sed 's/,[^,]*$//' "$1/sweep.csv"; }

merges_to_the_same_rows() {
    volpot-lua sweep.lua --merge | grep '8 reused, 0 computed'
    diff <(rows .) <(rows ../alone)
    test "$(echo sweep*csv*)" = sweep.csv
}

alone() {
    enter alone
    volpot-lua sweep.lua
}

under_mpirun() {
    enter mpirun
    mpirun --oversubscribe -n 3 volpot-lua sweep.lua
    ls sweep.shard-{1,2,3}-of-3.csv
    merges_to_the_same_rows
}

under_parallel() {
    enter parallel
    parallel volpot-lua sweep.lua --shard {}/4 ::: 1 2 4
    if volpot-lua sweep.lua --merge >merge.log 2>&1; then return 1; fi
    grep -A 2 '2 of 8 points are missing' merge.log | grep 'method=quadrature tol=1e-08'
    parallel volpot-lua sweep.lua --shard {}/4 ::: 1 2 3 4 | grep -c '2 reused' | grep -x 3
    merges_to_the_same_rows
}

as_a_job_array() {
    enter array
    for task in 1 2 3 4; do
        SLURM_JOB_ID=1$task SLURM_PROCID=0 SLURM_NTASKS=1 SLURM_ARRAY_TASK_ID=$task \
            SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=4 SLURM_ARRAY_TASK_COUNT=4 bash sweep.sbatch
    done
    merges_to_the_same_rows
}

check "one process" alone
check mpirun under_mpirun
check "GNU parallel" under_parallel
check "a job array" as_a_job_array
finish
