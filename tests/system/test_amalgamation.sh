#!/bin/bash
# volpot.c is what src/ gives, and a file that includes it inherits only the names of volpot.h.
. tests/system/check.sh

is_current() {
    build build/release/volpot.c
    cmp build/release/volpot.c volpot.c || {
        echo "volpot.c is stale: run make amalgamation"
        return 1
    }
}

macros() { cc "$@" -fopenmp -E -dM -x c volpot.h | grep -oE '^#define VOLPOT_\w+' | sort; }

leaves_no_private_macro() {
    diff <(macros -DVOLPOT_AMALGAMATED -DVOLPOT_IMPLEMENTATION) <(macros -DVOLPOT_IMPLEMENTATION)
}

# Local names too, as they share the scope of a file that includes volpot.c. Names with a dot or a
# leading underscore are the compiler's, or those of a function's own constants.
symbols_are_prefixed_and_constant() {
    cc -O0 -fno-pic -fopenmp -fkeep-static-functions -c volpot.c -o "$scratch/volpot.o"
    nm --defined-only "$scratch/volpot.o" |
        awk '$3 !~ /^(volpot_|_)|\./ || $2 ~ /[bBdD]/ && $3 != "volpot_team" { print; bad = 1 } END { exit bad }'
}

check "volpot.c is current" is_current
check "no private macro is left defined" leaves_no_private_macro
check "every symbol has the prefix, and only the workers are a variable" symbols_are_prefixed_and_constant
finish
