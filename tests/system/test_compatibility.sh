#!/bin/bash
# Programs built for an earlier release go on working. Add names to tests/compatibility/exports.txt,
# but never remove one, and never edit the frozen header or examples beside it.
. tests/system/check.sh

library=$root/build/release
frozen=$root/tests/compatibility

exports_are_the_listed_names() {
    nm -j --dynamic --defined-only "$library/libvolpot.so" | LC_ALL=C sort |
        diff tests/compatibility/exports.txt -
}

module_exports_its_opener_alone() {
    nm -j --dynamic --defined-only "$library/volpot.so" | diff <(echo luaopen_volpot) -
}

# Takes a compiler, one of the frozen examples, and what else it links.
old_program_runs() {
    "$1" -O2 -I"$frozen" "$frozen/examples/$2" -L"$library" -Wl,-rpath,"$library" "${@:3}" -lvolpot -lm \
        -o "$scratch/old"
    "$scratch/old"
}

# Prints "STRUCT MEMBER" for each member that a header declares.
members() {
    cc -fpreprocessed -E -P "$1" 2>/dev/null |
        awk '/^typedef struct .*\{/ { type = $3; next }
             /^\}/ { type = "" }
             type {
                 gsub(/\[[0-9]+\]/, "")
                 for (i = 1; i <= NF; i++) if ($i ~ /[,;]$/) { gsub(/[*,;]/, "", $i); print type, $i }
             }'
}

# Runs the C statements on standard input, with the header in the folder $1.
run_with_header() {
    { printf '#include <stdio.h>\n#include <volpot.h>\nint main(void) {\n' && cat && echo '}'; } |
        cc -I"$1" -x c - -o "$scratch/layout"
    "$scratch/layout"
}

# Turns "STRUCT MEMBER" into "STRUCT MEMBER OFFSET SIZE", by the header in the folder $1.
places() {
    sed -E 's/(.*) (.*)/printf("& %zu %zu\\n", offsetof(\1, \2), sizeof ((\1 *)0)->\2);/' | run_with_header "$1"
}

# The frozen header's constants and members, as the header in the folder $1 has them.
layout() {
    grep -oE 'VOLPOT_[A-Z0-9_]+ = ' "$frozen/volpot.h" | sed -E 's/(.*) = /printf("\1 %d\\n", \1);/' |
        run_with_header "$1"
    members "$frozen/volpot.h" | places "$1"
}

layout_is_kept() {
    layout "$frozen" >"$scratch/frozen"
    layout . | diff "$scratch/frozen" -
    grep -q 'volpot_options tol' "$scratch/frozen"
}

# An old caller's padding may hold anything, so no new member may lie in it. volpot_error has no
# size to tell by, and cannot grow at all. Takes the new header's folder.
new_members_start_past_the_old_size() {
    members "$frozen/volpot.h" >"$scratch/old-members"
    cut -d ' ' -f 1 "$scratch/old-members" | uniq | sed -E 's/.*/printf("& %zu\\n", sizeof(&));/' |
        run_with_header "$frozen" >"$scratch/old-sizes"
    members "$1/volpot.h" | grep -vxFf "$scratch/old-members" | places "$1" |
        awk 'NR == FNR { size[$1] = $2; next }
             $3 < size[$1] || $1 == "volpot_error" { print $1, $2, "starts at", $3, "of", size[$1]; bad = 1 }
             END { exit bad }' "$scratch/old-sizes" -
}

a_member_in_the_padding_is_noticed() {
    sed 's/^} volpot_options;/    int added;\n&/' "$frozen/volpot.h" >"$scratch/volpot.h"
    (new_members_start_past_the_old_size "$scratch" || true) | grep 'added starts at 140 of 144'
}

# C lets a function be declared twice only if the types agree.
signatures_are_kept() {
    {
        echo '#include "volpot.h"'
        awk '/^(VOLPOT_API |typedef .*\(\*)/ { on = 1 } on { print } /;$/ { on = 0 }' tests/compatibility/volpot.h
    } | cc -std=c11 -Werror -fsyntax-only -I. -x c -
}

check "the build" build all
check "the shared library exports the listed names" exports_are_the_listed_names
check "the Lua module exports its opener alone" module_exports_its_opener_alone
check "constants and members keep their values and places" layout_is_kept
check "functions keep their signatures" signatures_are_kept
check "new members start past the old size" new_members_start_past_the_old_size .
check "a member in the padding is noticed" a_member_in_the_padding_is_noticed
check "the released minimal.c" old_program_runs cc minimal.c
check "the released pipe.c" old_program_runs cc pipe.c
check "the released header_only.cpp" old_program_runs c++ header_only.cpp
read -ra lua_flags < <(pkg-config --cflags --libs lua5.4)
check "the released lua_host.c" old_program_runs cc lua_host.c -lvolpot-lua "${lua_flags[@]}"
check "the released numpy_ctypes.py" "${PYTHON:-python3}" "$frozen/examples/numpy_ctypes.py" "$library/libvolpot.so"
check "the released Lua examples" bash tests/run.sh "$frozen"/examples/*.lua
finish
