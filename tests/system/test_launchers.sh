#!/bin/bash
# A sweep under a real mpirun, GNU parallel and Slurm.
. tests/system/check.sh
. tests/system/slurm.sh

mkdir "$scratch/bin"
ln -s "${VOLPOT_LUA:-$root/volpot-lua}" "$scratch/bin/volpot-lua"
export PATH=$scratch/bin:$PATH OMP_NUM_THREADS=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 PARALLEL_HOME=$scratch/parallel

enter() {
    mkdir "$scratch/$1"
    cd "$scratch/$1" || exit
    cp "$root"/examples/sweep.sbatch .
    echo 'require("volpot").sweep { params = { a = { 1, 2 }, b = { 1, 2, 3, 4 } }, output = "sweep.csv",
        run = function(p) return { ratio = p.a / p.b } end }' >sweep.lua
}

merges_to_the_same_rows() {
    volpot-lua sweep.lua --merge | grep '8 reused, 0 computed'
    diff sweep.csv ../alone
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
    grep -A 2 '2 of 8 points are missing' merge.log | grep 'a=2 b=3'
    parallel volpot-lua sweep.lua --shard {}/4 ::: 1 2 3 4 | grep -c '2 reused' | grep -x 3
    merges_to_the_same_rows
}

slurm_is_up() { cat "$scratch/slurm.log" && node_is_idle; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

# Types a line into an interactive shell that has the options' resources.
type_into_srun() {
    printf '%s; exit\n' "$1" | HISTFILE='' timeout 120 script -qec "srun ${*:2} --pty bash --norc" /dev/null
}

# Takes the sweep's output.
ran_every_point() {
    grep '8 rows in sweep.csv' "$1"
    if grep shard "$1"; then return 1; fi
    diff sweep.csv ../alone
}

under_srun() {
    enter srun
    srun -n 3 volpot-lua sweep.lua | grep -c 'shard [123] of 3' | grep -x 3
    merges_to_the_same_rows
}

as_a_job_array() {
    enter "array$1"
    sbatch "${@:2}" sweep.sbatch
    eventually queue_is_empty
    cat slurm-*.out | grep -c "shard . of $1" | grep -x "$1"
    merges_to_the_same_rows
}

in_an_interactive_shell() {
    enter "shell-$1"
    type_into_srun 'volpot-lua sweep.lua >log' -n 4 --mpi="$1"
    ran_every_point log
}

srun_from_an_interactive_shell() {
    enter nested
    type_into_srun "srun --overlap -n 2 sh -c 'volpot-lua sweep.lua; true'" -n 2
    ls sweep.shard-{1,2}-of-2.csv
    merges_to_the_same_rows
}

# The job inherits the variables of the step that submits it.
submitted_from_a_step() {
    enter "batch$1"
    # shellcheck disable=SC2016 # Each task has its own rank.
    srun -n 4 --mpi=pmi2 sh -c '[ "$SLURM_PROCID" != 1 ] || sbatch -n "$0" -o log --wrap "volpot-lua sweep.lua"' "$1"
    eventually queue_is_empty
    ran_every_point log
}

check "one process" alone
check mpirun under_mpirun
check "GNU parallel" under_parallel
start_slurm >"$scratch/slurm.log" 2>&1
check "Slurm starts" slurm_is_up
((failed == 0)) || finish
check srun under_srun
check "a job array" as_a_job_array 4
check "a job array of 1, 3 and 5" as_a_job_array 3 --array=1,3,5
check "srun --pty" in_an_interactive_shell none
check "srun --pty, with PMI's variables" in_an_interactive_shell pmi2
check "srun within srun --pty" srun_from_an_interactive_shell
check "sbatch -n 1 within a step" submitted_from_a_step 1
check "sbatch -n 4 within a step" submitted_from_a_step 4
finish
