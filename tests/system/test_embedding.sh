#!/bin/bash
# The embedding examples, built from the two files alone: with gcc and clang, with and without
# OpenMP, as C11 and as C++, and with warnings as errors. Each compiler optimises volpot.c only once,
# since that is slow.
. tests/system/check.sh

strict=(-Wall -Wextra -Wshadow -Werror)
read -ra lua_flags < <(pkg-config --cflags --libs lua5.4)

enter_new_folder() {
    cd "$(mktemp -d -p "$scratch")"
    cp "$root"/volpot.{h,c} "$root"/examples/minimal.c "$root"/examples/embedding/*.* .
}

exports_only_the_header() {
    nm -j --defined-only --extern-only "$1" | grep -v '^\.gomp' | LC_ALL=C sort |
        diff "$root/tests/compatibility/exports.txt" -
}

# And as the first release's said.
as_the_readme_says() {
    enter_new_folder
    cc -O2 "${strict[@]}" -c volpot.c
    cc -O2 minimal.c volpot.o -lm
    ./a.out
    cc -O2 minimal.c volpot.o -lopenblas -lm
    ./a.out
}

# Each takes a compiler and its flags.
from_c_and_lua() {
    enter_new_folder
    "$@" -std=c11 -fPIC "${strict[@]}" -c volpot.c
    exports_only_the_header volpot.o
    "$@" -shared -Wl,--no-undefined volpot.o -lm -o libvolpot.so
    "$@" -std=c11 "${strict[@]}" minimal.c volpot.o -lm -o minimal
    ./minimal
    "$@" -std=c11 "${strict[@]}" lua_host.c "$root/build/release/libvolpot-lua.a" volpot.o \
        "${lua_flags[@]}" -lm -o lua_host
    ./lua_host
}

# After other headers, when it is too late to ask for POSIX.
in_a_strict_c_file() {
    enter_new_folder
    "$@" -std=c11 "${strict[@]}" -DVOLPOT_IMPLEMENTATION -include stdio.h -fsyntax-only minimal.c
}

from_cpp() {
    enter_new_folder
    "$@" "${strict[@]}" header_only.cpp -o header_only
    ./header_only
}

with_cmake() {
    enter_new_folder
    cp -r "$root/examples/embedding/cmake" .
    cmake -S cmake -B build -DVOLPOT_DIR="$PWD" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_COMPILER="$1"
    cmake --build build
    build/pipe
}

check "the binding" build build/release/libvolpot-lua.a
check "minimal.c" as_the_readme_says
check "C and Lua, gcc, OpenMP" from_c_and_lua gcc -O0 -fopenmp
check "C and Lua, clang" from_c_and_lua clang -O0
check "CMake, clang, OpenMP" with_cmake clang
check "within a C file, gcc" in_a_strict_c_file gcc
check "within a C file, clang, OpenMP" in_a_strict_c_file clang -fopenmp
check "C++11, g++" from_cpp g++ -std=c++11 -O0
check "C++20, clang++, OpenMP" from_cpp clang++ -std=c++20 -O2 -fopenmp
check "C++20, g++, OpenMP" g++ -std=c++20 -fopenmp "${strict[@]}" -fsyntax-only -x c++ volpot.c
check "C++11, clang++" clang++ -std=c++11 "${strict[@]}" -fsyntax-only -x c++ volpot.c
finish
