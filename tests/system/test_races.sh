#!/bin/bash
# ThreadSanitizer, on the library's own threads and on its callers'. It takes clang, whose OpenMP
# runtime tells the sanitizer about its barriers.
. tests/system/check.sh

export TSAN_OPTIONS="halt_on_error=1 ignore_noninstrumented_modules=1" OMP_NUM_THREADS=2

check "the build" build CC=clang SANITIZE=thread build/thread/test_sharing build/thread/two_states
check "threads that share a plan, a solver and a field" build/thread/test_sharing
check "two Lua states at once" build/thread/two_states
finish
