"""Drives the interpreter through a pseudo-terminal. test_terminal.sh names the check to run."""

import os
import pty
import select
import signal
import subprocess
import sys
import time

PROGRAM = os.environ.get("VOLPOT_LUA", "./volpot-lua")
PRELUDE = 'vp = require "volpot" disc = vp.domain{vp.circle(0, 0, 1)} '
# A million nodes by the slower method, with no Lua callback for the interrupt to land in.
LONG = 'vp.potential(disc, 1, {h = 0.04, order = 20, tol = 1e-14, method = "quadrature"})'
# A density that waits until the call is a second and a half old.
SLOW = (
    "t = vp.clock() vp.potential(disc, function() while vp.clock() < t + 1.5 do end return 1 end%s)"
)
# The promise is one second; the rest allows for a busy test machine.
PATIENCE = 3


class Terminal:
    def __init__(self, *words):
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            os.execvp(words[0], words)
        self.output = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.pid:
            os.kill(self.pid, signal.SIGKILL)

    def type(self, text):
        self.output = ""
        os.write(self.terminal, text.encode())

    def read(self, until=None, seconds=60):
        deadline = time.monotonic() + seconds
        while until is None or until not in self.output:
            left = max(0, deadline - time.monotonic())
            assert select.select([self.terminal], [], [], left)[0], f"stuck after {self.output!r}"
            try:
                data = os.read(self.terminal, 4096)
            except OSError:
                data = b""
            if not data:
                assert until is None, f"no {until!r} in {self.output!r}"
                return
            self.output += data.decode()

    def wait(self, seconds=60):
        self.read(seconds=seconds)
        status, self.pid = os.waitpid(self.pid, 0)[1], 0
        return os.waitstatus_to_exitcode(status)


def output_of(code):
    with Terminal(PROGRAM, "-e", PRELUDE + code) as terminal:
        assert terminal.wait() == 0, terminal.output
        return terminal.output


def interrupt(code, program=PROGRAM):
    with Terminal(program, "-e", PRELUDE + 'print("ready") ' + code) as terminal:
        terminal.read("ready")
        time.sleep(1)
        terminal.type("\x03")
        return terminal.wait(PATIENCE), terminal.output


def bar():
    output = output_of(SLOW % "")
    assert "%" in output and "\n" not in output and output.endswith(" " * 60 + "\r"), repr(output)
    assert output_of(SLOW % ", {progress = false}") == ""
    assert output_of("vp.potential(disc, 1, {tol = 1e-3})") == ""
    piped = subprocess.run([PROGRAM, "-e", PRELUDE + SLOW % ""], capture_output=True, check=True)
    assert piped.stderr == b""
    sweep = 'vp.sweep{params = {a = {1, 2}}, run = function() os.execute "sleep 1.1" return {} end}'
    assert "point 2 of 2" in output_of(sweep)


def ctrl_c():
    for code in (
        "while true do end",
        LONG,
        f"coroutine.wrap(function() {LONG} end)()",
        "vp.potential(disc, function() while true do end end)",
        f"vp.sweep{{params = {{a = {{1, 2, 3}}}}, run = function() {LONG} end}}",
        "io.read()",
    ):
        status, output = interrupt(code)
        assert status == -signal.SIGINT and "interrupted!" in output, (code, status, output)
    status, _ = interrupt("coroutine.wrap(function() while true do end end)()")
    assert status == -signal.SIGINT
    status, output = interrupt(f"print(pcall(function() {LONG} end), vp.potential(disc, 1))")
    assert status == 0 and "false\tfield" in output, output


def stock_lua():
    os.environ["LUA_CPATH"] = "build/release/?.so"
    status, output = interrupt(LONG, "lua5.4")
    assert status == 1 and "interrupted!" in output, output


def prompt():
    with Terminal(PROGRAM) as terminal:
        terminal.read("> ")
        terminal.type("disc = vp.domain{vp.circle(0, 0, 1)} print(6 * 7) " + LONG + "\n")
        terminal.read("42")
        terminal.type("\x03")
        terminal.read("interrupted!", PATIENCE)
        terminal.read("> ")
        terminal.type("disc\n")
        terminal.read("domain: 1 loop")
        terminal.type("os.exit(5)\n")
        assert terminal.wait() == 5


os.environ["OMP_NUM_THREADS"] = "1"
globals()[sys.argv[1]]()
