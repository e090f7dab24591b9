#!/bin/bash
# What the build asks of a system: its packages, its compiler's flags, its libraries and its linker.
. tests/system/check.sh

# Runs deps.sh with nothing on the path but these programs, and stand-ins for Debian's tools by
# which no package is installed. Prints what apt-get is asked.
deps_with() {
    local bin program
    bin=$(mktemp -d -p "$scratch")
    printf '#!/bin/sh\necho "$@"\n' >"$bin/apt-get"
    printf '#!/bin/sh\necho 0\n' >"$bin/id"
    for program in dpkg-query "$@"; do printf '#!/bin/sh\n' >"$bin/$program"; done
    chmod +x "$bin"/*
    ln -s "$(command -v env)" "$bin"
    PATH=$bin /bin/sh scripts/tools/deps.sh | grep ' install '
}

deps_keeps_a_desktop_gnuplot() {
    deps_with cc | grep -e '--no-remove .* gnuplot-nox'
    deps_with gnuplot | grep -v gnuplot | grep -e '--no-remove .* gcc'
}

is_refused() { (! "$@" -I. -Isrc -fsyntax-only src/base/call.c 2>&1) | grep 'needs IEEE arithmetic'; }

# So no LAPACK can be the wrong one: neither its integers' width nor its threads matter.
needs_no_lapack() {
    build build/release/volpot-lua
    nm --undefined-only build/release/volpot-lua >"$scratch/undefined"
    grep -w log "$scratch/undefined"
    ! grep -E 'blas|lapack| [sdcz][a-z0-9]+_(64_)?$' "$scratch/undefined"
}

# LLVM's Mach-O linker takes the flags. Without Apple's headers, stand-ins take the sources' place.
links_for_macos() {
    local name compiler='clang --target=arm64-apple-macos11'
    for name in volpot_version luaopen_volpot; do
        echo "int $name(void) { return 0; }" | $compiler -x c -c - -o "$scratch/$name.o"
    done
    build SYSTEM=Darwin BUILD="$scratch" CC="$compiler" AR=llvm-ar LDFLAGS='-fuse-ld=lld -nostdlib' LIBS= \
        OBJECTS="$scratch/volpot_version.o" BINDING_OBJECTS="$scratch/luaopen_volpot.o" \
        "$scratch/libvolpot.$(sed -n 's/^#define VOLPOT_VERSION "\(.*\)"/\1/p' volpot.h).dylib" "$scratch/volpot.so"
    llvm-objdump --macho --dylib-id "$scratch/libvolpot.dylib" | grep -x /usr/local/lib/libvolpot.0.dylib
    llvm-nm "$scratch/volpot.so" | grep 'T _luaopen_volpot'
}

check "make deps keeps a desktop's gnuplot" deps_keeps_a_desktop_gnuplot
for flag in -ffast-math -Ofast -ffinite-math-only; do
    for compiler in gcc clang; do check "$compiler $flag is refused" is_refused $compiler $flag; done
done
check "volpot-lua calls no BLAS or LAPACK" needs_no_lapack
check "the linker's flags for macOS" links_for_macos
finish
