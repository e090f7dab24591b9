#!/bin/bash
# Cross-compiles for 64-bit Arm, and runs the quick tests under qemu-user. The Arm libraries are
# unpacked in build/, since installing them would change the system's own.
. tests/system/check.sh

folder=$root/build/aarch64
sysroot=$folder/sysroot
libraries=$sysroot/usr/lib/aarch64-linux-gnu
quick_tests=(test_vec_math test_rules test_sharing)
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
export QEMU_SET_ENV=LD_LIBRARY_PATH=$libraries

fetch_libraries() {
    local package apt=(apt-get -q -o Dir::State::Lists="$scratch/lists" -o Dir::State::Status=/dev/null
        -o Dir::Cache="$scratch" -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Acquire::Retries=3)
    [[ ! -d $sysroot ]] || return 0
    mkdir -p "$scratch/lists/partial" "$folder"
    cd "$scratch"
    "${apt[@]}" update || true # A source that has no Arm packages is no loss.
    "${apt[@]}" download liblua5.4-0 liblua5.4-dev
    for package in *.deb; do dpkg -x "$package" sysroot; done
    mv sysroot "$sysroot"
}

# As GNU C, which fuses multiplications with additions, as a user's plain `cc` does there.
cross_compile() {
    build BUILD=build/aarch64 CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar \
        CFLAGS="-O2 -std=gnu11 -Werror" LDFLAGS="-L$libraries -Wl,-rpath-link,$libraries" \
        LUA_CFLAGS="-I$sysroot/usr/include/lua5.4 -I$sysroot/usr/include/aarch64-linux-gnu" \
        LUA_LIBS=-llua5.4 build/aarch64/volpot-lua "${quick_tests[@]/#/build/aarch64/}"
}

two_files_run() {
    aarch64-linux-gnu-gcc -O0 -Wall -Wextra -Werror -I. examples/minimal.c volpot.c -lm -o "$scratch/minimal"
    qemu-aarch64 "$scratch/minimal"
}

check "the Arm libraries" fetch_libraries
check "the build" cross_compile
check "the quick tests" env EMULATOR=qemu-aarch64 bash tests/run.sh "${quick_tests[@]/#/$folder/}"
check "the two files" two_files_run
check "Lua" qemu-aarch64 "$folder/volpot-lua" -e 'local vp = require "volpot"
    local phi = vp.poisson(vp.domain{ vp.circle(0, 0, 1) }, 4, 1)
    assert(phi:error(function(x, y) return x * x + y * y end) < 1e-8)'
finish
