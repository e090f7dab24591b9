#!/bin/bash
# Allocations under Lua code fail in turn, under ASan.
. tests/system/check.sh

fail_each_allocation() {
    build SANITIZE=address build/address/lua_memory
    build/address/lua_memory
}

check "every failed allocation is a clean Lua error" fail_each_allocation
finish
