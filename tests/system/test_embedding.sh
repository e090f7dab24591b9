#!/bin/bash
# The embedding examples, built from the two files alone: with gcc and clang, with and without
# OpenMP, as C11 and as C++, and with warnings as errors. Some are not optimised, to save minutes.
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

as_the_readme_says() {
    enter_new_folder
    cc -O2 minimal.c volpot.c -lopenblas -lm
    ./a.out
}

# Each takes a compiler and its flags.
from_c_python_and_lua() {
    enter_new_folder
    "$@" -std=c11 -fPIC "${strict[@]}" -c volpot.c
    exports_only_the_header volpot.o
    "$@" -std=c11 "${strict[@]}" minimal.c volpot.o -lopenblas -lm -o minimal
    ./minimal
    "$@" -shared volpot.o -lopenblas -lm -o libvolpot.so
    "${PYTHON:-python3}" numpy_ctypes.py ./libvolpot.so
    "$@" -std=c11 "${strict[@]}" lua_host.c "$root/build/release/libvolpot-lua.a" volpot.o \
        "${lua_flags[@]}" -lopenblas -lm -o lua_host
    ./lua_host
}

from_cpp() {
    enter_new_folder
    "$@" "${strict[@]}" header_only.cpp -lopenblas -o header_only
    ./header_only
}

with_cmake() {
    enter_new_folder
    cp -r "$root/examples/embedding/cmake" .
    cmake -S cmake -B build -DVOLPOT_DIR="$PWD" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_COMPILER="$1" "${@:2}"
    cmake --build build
    build/pipe
}

check "the binding" build build/release/libvolpot-lua.a
check "minimal.c" as_the_readme_says
for compiler in gcc clang; do
    check "C, Python and Lua, $compiler" from_c_python_and_lua $compiler -O0
    check "C, Python and Lua, $compiler, OpenMP" from_c_python_and_lua $compiler -O2 -fopenmp
    check "CMake, $compiler" with_cmake $compiler -DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON
    check "CMake, $compiler, OpenMP" with_cmake $compiler
done
for compiler in g++ clang++; do
    check "C++11, $compiler" from_cpp $compiler -std=c++11 -O0
    check "C++20, $compiler, OpenMP" from_cpp $compiler -std=c++20 -O2 -fopenmp
done
finish
