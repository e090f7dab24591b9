#!/bin/bash
# Installs the last commit as users do, removes the source, and works from another folder.
# Nothing is optimised, to save minutes.
. tests/system/check.sh

version=$(sed -n 's/^#define VOLPOT_VERSION "\(.*\)"/\1/p' volpot.h)
unset LUA_PATH LUA_CPATH
mkdir "$scratch/work"
cp examples/minimal.c examples/embedding/lua_host.c "$scratch/work"
cat >"$scratch/work/job.lua" <<'LUA'
local vp = require "volpot"
local disk = vp.domain{ vp.circle(0, 0, 1) }
assert(math.abs(vp.potential(disk, 1)(0, 0) + 0.25) < 1e-10)
local phi = vp.poisson(disk, 4, 1)
assert(phi:error(function(x, y) return x * x + y * y end) < 1e-8)
phi:plot "phi.png"
LUA

unpack_tarball() {
    build dist
    tar -C "$scratch" -xzf "volpot-$version.tar.gz"
    rm "volpot-$version.tar.gz"
}

# Stages the files, as a package's recipe does, and moves them into place.
install_from_tarball() {
    make -s -C "$scratch/volpot-$version" -j"$cores" install DESTDIR="$scratch/stage" PREFIX="$prefix" CFLAGS=-O0
    [[ ! -e $prefix ]]
    mv "$scratch/stage$prefix" "$prefix"
    [[ -z $(find "$scratch/stage" ! -type d) ]]
    rm -r "$scratch/volpot-$version"
}

install_from_clone() {
    git clone -q "file://$root" "$scratch/clone"
    make -s -C "$scratch/clone" -j"$cores" install PREFIX="$prefix" CC=clang OPENMP= CFLAGS="-O0 -Werror"
    rm -rf "$scratch/clone"
}

program_and_module_run() {
    cd "$scratch/work"
    "$prefix/bin/volpot-lua" --version | grep -F "$version"
    "$prefix/bin/volpot-lua" job.lua
    LUA_CPATH="$prefix/lib/lua/5.4/?.so" lua5.4 job.lua
    [[ -s $prefix/share/man/man1/volpot-lua.1 && -s $prefix/share/volpot/meta/volpot.lua ]]
}

# shellcheck disable=SC2046 # pkg-config gives several words.
libraries_link() {
    cd "$scratch/work"
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
    [[ $(pkg-config --modversion volpot) == "$version" ]]
    cc minimal.c $(pkg-config --cflags --libs volpot) -lm -o shared
    [[ $(readelf -d shared) == *'[libvolpot.so.0]'* ]]
    ./shared
    cc minimal.c $(pkg-config --cflags --libs --static volpot | sed s/-lvolpot/-l:libvolpot.a/) -o static
    LD_LIBRARY_PATH='' ./static
    cc lua_host.c -lvolpot-lua $(pkg-config --cflags --libs volpot lua5.4) -lm -o lua_host
    ./lua_host
}

uninstall_leaves_nothing() {
    build uninstall PREFIX="$prefix"
    ! find "$prefix" ! -type d | grep .
}

rock_installs() {
    unpack_tarball
    cd "$scratch/volpot-$version"
    MAKEFLAGS=-j$cores luarocks --lua-version 5.4 --tree "$scratch/rocks" make CFLAGS=-O0
    cd "$scratch/work"
    rm -r "$scratch/volpot-$version"
    eval "$(luarocks --lua-version 5.4 --tree "$scratch/rocks" path)"
    lua5.4 job.lua
}

check "make dist" unpack_tarball
for source in tarball clone; do
    prefix=$scratch/from-$source
    check "make install from a $source" install_from_$source
    check "the program and the module from a $source" program_and_module_run
    check "the libraries from a $source" libraries_link
    check "make uninstall" uninstall_leaves_nothing
done
check "luarocks make" rock_installs
check "the rockspec has the header's version" test -f "volpot-$version-1.rockspec"
finish
