#!/bin/bash
# Formatting, warnings and linters on all code, and type checks on all but the tests.
. tests/system/check.sh

read -ra lua_flags < <(pkg-config --cflags lua5.4)
flags=(-I. -Isrc -Wall -Wextra -Wshadow -fopenmp "${lua_flags[@]/#-I/-isystem}")

# The tracked files that match the patterns, but for those that a program wrote and those that are frozen.
files() { git ls-files -z -- "$@" ':!volpot.c' ':!tests/compatibility/volpot.h' ':!tests/compatibility/examples'; }

formatted() { files '*.c' '*.h' '*.cpp' | xargs -0 clang-format --dry-run --Werror; }

no_warnings() {
    files '*.c' | xargs -0 -n 8 -P "$cores" "$1" -std=c11 "${flags[@]}" -Werror -fsyntax-only
}

tidy() {
    files '*.c' | xargs -0 -I {} -P "$cores" clang-tidy --quiet {} -- -std=c11 "${flags[@]}" 2>&1 |
        sed '/ generated\.$/d'
}

tidy_cpp() { clang-tidy --quiet --checks='-clang-analyzer-*,-bugprone-suspicious-include' "$1" -- -std=c++11 "${flags[@]}"; }

lua_linted() { files '*.lua' '*.rockspec' .luacheckrc | xargs -0 luacheck --quiet --no-color; }

lua_typed() {
    lua-language-server --check . --checklevel Warning --logpath "$scratch/log" --metapath "$scratch/meta" |
        tr '\r' '\n' | tee "$scratch/types" | grep -vE '^(>|=| *$)'
    grep -q 'no problems found' "$scratch/types"
}

python_linted() { files '*.py' | xargs -0 ruff check --quiet --no-cache; }
python_formatted() { files '*.py' | xargs -0 ruff format --check --quiet --no-cache; }
# python/ci.sh checks the package's types, where its dependencies are installed.
python_typed() { files '*.py' ':!tests' ':!python' ':!setup.py' ':!examples/python' | xargs -0 mypy --cache-dir "$scratch/mypy"; }
shell_linted() { files '*.sh' '*.sbatch' .ci/run | xargs -0 shellcheck; }

check clang-format formatted
check "gcc's warnings" no_warnings gcc
check "clang's warnings" no_warnings clang
check clang-tidy tidy
check "clang-tidy on C++" tidy_cpp examples/embedding/header_only.cpp
check luacheck lua_linted
check lua-language-server lua_typed
check ruff python_linted
check "ruff format" python_formatted
check mypy python_typed
check ShellCheck shell_linted
check "the manual page" test -z "$(groff -man -ww -z lua/volpot-lua.1 2>&1)"
finish
