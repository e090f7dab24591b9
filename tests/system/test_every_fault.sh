#!/bin/bash
# Each allocation, progress report and callback fails in turn, under ASan and UBSan.
. tests/system/check.sh

check "the build" build SANITIZE=address build/address/test_failure{,_equations}
check "every fault" env VOLPOT_EVERY_FAULT=1 build/address/test_failure
check "every fault in the general equation" env VOLPOT_EVERY_FAULT=1 build/address/test_failure_equations
finish
