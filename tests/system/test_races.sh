#!/bin/bash
# ThreadSanitizer, on the library's own threads and on its callers'. It takes clang, whose
# sanitizer copes with any layout of memory.
. tests/system/check.sh

export TSAN_OPTIONS="halt_on_error=1 ignore_noninstrumented_modules=1" OMP_NUM_THREADS=2

check "the build" build CC=clang SANITIZE=thread build/thread/{test_threads,test_sharing,two_states}
check "the workers" build/thread/test_threads
check "threads that share a plan, a solver and a field" build/thread/test_sharing
check "two Lua states at once" build/thread/two_states
finish
