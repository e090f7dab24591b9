# The harness of the shell tests, which run from the project's root:
#
#     . tests/system/check.sh
#     check "a name" command...
#     finish
#
# shellcheck shell=bash

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
passed=0 failed=0
cores=$(getconf _NPROCESSORS_ONLN)

# Runs a command, or a function that stops at its first failure, in a subshell. Shows its output
# only if it fails.
check() {
    local name=$1 status
    shift
    # Not in a condition, where the shell would ignore set -e.
    (
        set -euo pipefail
        "$@"
    ) >"$scratch/check.log" 2>&1
    status=$?
    if ((status == 0)); then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAIL $name (exit status $status)"
        tail -n "${LOG_LINES:-40}" "$scratch/check.log"
    fi
}

# Runs make on the project, with every core.
build() { make -s -C "$root" -j"$cores" "$@"; }

finish() {
    echo "$passed passed, $failed failed"
    exit $((failed > 0 || passed == 0))
}
