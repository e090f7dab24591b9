#!/bin/bash
# Programs built for an earlier release go on working. Add names to tests/compatibility/exports.txt,
# but never remove one, and never edit the frozen header beside it.
. tests/system/check.sh

library=$root/build/release

exports_are_the_listed_names() {
    nm -j --dynamic --defined-only "$library/libvolpot.so" | LC_ALL=C sort |
        diff tests/compatibility/exports.txt -
}

module_exports_its_opener_alone() {
    nm -j --dynamic --defined-only "$library/volpot.so" | diff <(echo luaopen_volpot) -
}

old_program_runs() {
    cc -O2 -Itests/compatibility "$1" -L"$library" -Wl,-rpath,"$library" -lvolpot -lm -o "$scratch/old"
    "$scratch/old"
}

# Prints the value of each constant, and the place and size of each member, that the frozen header
# has, as the header in the folder $1 lays them out.
layout() {
    {
        printf '#include <stdio.h>\n#include <volpot.h>\nint main(void) {\n'
        grep -oE 'VOLPOT_[A-Z0-9_]+ = ' tests/compatibility/volpot.h |
            sed -E 's/(.*) = /printf("\1 %d\\n", \1);/'
        awk '/^typedef struct .*\{/ { type = $3; next }
             /^\}/ { type = "" }
             type && /^ +[a-z]/ {
                 gsub(/\[[0-9]+\]/, "")
                 for (i = 1; i <= NF; i++) if ($i ~ /[,;]$/) {
                     gsub(/[*,;]/, "", $i)
                     printf "printf(\"%s.%s %%zu %%zu\\n\", offsetof(%s, %s), sizeof ((%s *)0)->%s);\n",
                         type, $i, type, $i, type, $i
                 }
             }' tests/compatibility/volpot.h
        echo '}'
    } | cc -I"$1" -x c - -o "$scratch/layout"
    "$scratch/layout"
}

layout_is_kept() {
    layout tests/compatibility >"$scratch/frozen"
    layout . | diff "$scratch/frozen" -
    grep -q volpot_options.tol "$scratch/frozen"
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
check "a potential, with the frozen header" old_program_runs examples/minimal.c
check "Poisson's equation, with the frozen header" old_program_runs examples/embedding/cmake/pipe.c
finish
