#!/bin/bash
# The progress bar, Ctrl-C and the prompt, through a pseudo-terminal.
. tests/system/check.sh

check "the progress bar" python3 tests/system/terminal.py bar
check "Ctrl-C" python3 tests/system/terminal.py ctrl_c
check "Ctrl-C in lua5.4" python3 tests/system/terminal.py stock_lua
check "the prompt" python3 tests/system/terminal.py prompt
finish
