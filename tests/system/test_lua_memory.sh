#!/bin/bash
# Each allocation under a Lua script fails in turn, under ASan.
. tests/system/check.sh

fail_each_allocation() {
    build SANITIZE=address BUILD="$scratch/build" "$scratch/build/lua_memory"
    "$scratch/build/lua_memory"
}

check "every failed allocation is a clean Lua error" fail_each_allocation
finish
