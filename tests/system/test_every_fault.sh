#!/bin/bash
# Each allocation, progress report and callback fails in turn, under ASan and UBSan. The general
# equation has too many for that: the sanitize stage takes a sample, and here all run unsanitized.
. tests/system/check.sh

check "the build" build SANITIZE=address build/address/test_failure
check "the plain build" build build/release/test_failure_equations
check "every fault" env VOLPOT_EVERY_FAULT=1 build/address/test_failure
check "every fault in the general equation" env VOLPOT_EVERY_FAULT=1 build/release/test_failure_equations
finish
