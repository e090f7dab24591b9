#!/bin/bash
# Runs tests side by side, from the project's root, and adds up their tallies.
#
#     tests/run.sh build/release/test_fmm tests/lua/test_sweep.lua examples/demo.lua ...
#
# A file named test_* must exit with 0 and print "N passed, 0 failed"; a crash or a missing tally is
# a failure. Any other is an example, which runs in an empty folder and must exit with 0.
#
#   VOLPOT_LUA    the interpreter of Lua files; default ./volpot-lua
#   VOLPOT_SIMD   one SIMD path for the C tests; default each that the processor has
#   ONE_PATH      if set, the C tests take only the processor's best SIMD path
#   PYTHON        the interpreter of Python files; default python3
#   EMULATOR      a command that runs compiled programs, such as qemu-aarch64
#   JOBS          how many run at once; default one a core
#   TIME_LIMIT    seconds for each; default 600
set -u

VOLPOT_LUA=$(realpath -m "${VOLPOT_LUA:-volpot-lua}")
export VOLPOT_LUA
export UBSAN_OPTIONS=${UBSAN_OPTIONS:-print_stacktrace=1}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

processor_has() { grep -qsw "$1" /proc/cpuinfo; }

# A C test runs once for each SIMD path, unless it links no kernel.
simd_paths() {
    if [[ $1 == *.* || $1 != *test_* || -n ${VOLPOT_SIMD:-}${ONE_PATH:-} ]] || ! grep -qs _avx2 "$1"; then
        echo default
        return
    fi
    echo portable
    if processor_has avx2 && processor_has fma; then echo avx2; fi
    if processor_has avx512f && processor_has avx512dq; then echo avx512; fi
}

launch() {
    local file=$1 runner
    case $file in
    *.lua) runner=("$VOLPOT_LUA") ;;
    *.sh) runner=(bash) ;;
    *.py) runner=("${PYTHON:-python3}") ;;
    *) read -ra runner <<<"${EMULATOR:-}" ;;
    esac
    timeout --foreground --verbose -k 10 "${TIME_LIMIT:-600}" "${runner[@]}" "$file" </dev/null
}

# Leaves "PASSED FAILED" in a file of its own, and shows the output only after a failure.
run_one() {
    local file=$1 simd=$2 folder=$3 name=$1 start=$SECONDS status passed failed
    mkdir "$folder"
    if [[ $simd != default ]]; then
        export VOLPOT_SIMD=$simd
        name+=" ($simd)"
    fi
    if [[ ${file##*/} == test_* ]]; then
        (TMPDIR=$folder launch "$file") >"$folder.log" 2>&1
        status=$?
        read -r passed _ failed _ < <(grep -aE '^[0-9]+ passed, [0-9]+ failed$' "$folder.log" | tail -1)
    else
        (file=$(realpath "$file") && cd "$folder" && launch "$file") >"$folder.log" 2>&1
        status=$?
        passed=$((status == 0)) failed=0
    fi
    if ((${failed:-0} == 0 && (status != 0 || ${passed:-0} == 0))); then failed=1; fi
    echo "${passed:-0} $failed" >"$folder.tally"
    if ((failed == 0)); then
        printf 'ok    %-56s %4d in %3d s\n' "$name" "$passed" $((SECONDS - start))
    else
        printf 'FAIL  %s, exit status %d\n%s\n' "$name" "$status" \
            "$(tail -n 60 "$folder.log" | sed 's/^/    | /')"
    fi
}

count=0
for file; do
    for simd in $(simd_paths "$file"); do
        if ((count >= ${JOBS:-$(getconf _NPROCESSORS_ONLN)})); then wait -n; fi
        count=$((count + 1))
        run_one "$file" "$simd" "$scratch/$count" &
    done
done
wait

total_passed=0 total_failed=0
for ((job = 1; job <= count; job++)); do
    read -r passed failed <"$scratch/$job.tally" || passed=0 failed=1
    total_passed=$((total_passed + passed)) total_failed=$((total_failed + failed))
done
echo "$total_passed passed, $total_failed failed"
((total_failed == 0 && total_passed > 0))
