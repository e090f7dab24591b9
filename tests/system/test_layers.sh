#!/bin/bash
# Each layer of src/ uses only those before it, and the binding and examples only volpot.h.
. tests/system/check.sh

read -ra layers < <(sed -n 's/^LAYERS = //p' Makefile)

# The layers that one may use, itself among them, one a line.
allowed() {
    local layer
    for layer in "${layers[@]}"; do
        [[ $1 == green && $layer == quadrature ]] || echo "$layer"
        [[ $layer != "$1" ]] || break
    done
}

every_folder_is_a_layer() { diff <(printf '%s\n' "${layers[@]}" | sort) <(ls src); }

includes_point_back() {
    ! grep -rE '^ *# *(include|define VOLPOT_VEC_FILE) +"' "src/$1" |
        grep -vE "\"(volpot\.h\"|($(allowed "$1" | paste -sd '|'))/)"
}

# Those of the sources that there are now, as the build folder may hold older ones.
symbols() { printf '%s\n' src/"$1"/*.c | sed 's|.*|build/release/&|; s/c$/o/' | xargs nm -j "${@:2}"; }

# volpot.h declares functions of every layer, so includes alone do not show every use.
calls_point_back() {
    local layer
    for layer in $(allowed "$1"); do
        symbols "$layer" --defined-only --extern-only
    done >"$scratch/defined"
    ! symbols "$1" --undefined-only | grep '^volpot_' | grep -vxFf "$scratch/defined"
}

users_see_only_the_header() {
    ! grep -rE "^ *# *include +[\"<](\.\./)*(src/)?($(allowed io | paste -sd '|'))/" lua examples
}

check "the build" build build/release/libcore.a
check "every folder of src/ is in the Makefile's LAYERS" every_folder_is_a_layer
for name in "${layers[@]}"; do
    check "the includes of $name" includes_point_back "$name"
    check "the calls of $name" calls_point_back "$name"
done
check "the binding and the examples include only volpot.h" users_see_only_the_header
finish
