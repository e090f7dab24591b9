-- The volpot-lua program's command line.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"

local function run(words, input, environment)
  return check.shell(("printf %%s %s | env %s %s %s"):format(
    check.quote(input or ""), environment or "", check.interpreter, words))
end

local function script(text) return check.quote(check.write(check.scratch "script.lua", text)) end

check.test("arguments", function()
  local path = script "#!/usr/bin/env volpot-lua\nprint(#arg, arg[0]:match '[^/]*$', arg[-1], ...)"
  check.equal(run("-W " .. path .. " -e 'two words'"), "2\tscript.lua\t-W\t-e\ttwo words\n")
  check.equal(run("-- " .. path), "0\tscript.lua\t--\n")
  check.equal(run("- a b", "print(arg[0], ...)"), "-\ta\tb\n")
  check.equal(run("", "print(6 * 7)"), "42\n")
end)

check.test("-e and -l act in order", function()
  check.equal(run("-e x=1 -lvolpot -l v=volpot '-eprint(x, v == volpot, vp)'", "print 'unread'"), "1\ttrue\tnil\n")
  check.write(check.scratch "mine.lua", "return 7")
  check.equal(run("-l mine -e 'print(mine)'", "", "LUA_PATH=" .. check.quote(check.scratch "?.lua")), "7\n")
end)

check.test("LUA_INIT, -E and -W", function()
  check.equal(run("-e 'print(x)'", "", "LUA_INIT=x=1"), "1\n")
  check.equal(run("-e 'print(x)'", "", "LUA_INIT=x=1 LUA_INIT_5_4=@" .. script "x = 2"), "2\n")
  check.equal(run("-E -e 'print(x)'", "", "LUA_INIT=x=1"), "nil\n")
  check.equal(run [[-e 'warn "a"' -W -e 'warn "b"']], "Lua warning: b\n")
end)

check.test("--help and --version", function()
  local output, status = run "--help"
  assert(status == 0 and output:find "^usage: volpot%-lua")
  output, status = run("--version", "print 'unread'")
  assert(status == 0 and output:find "^volpot%-lua %S+ %(Lua 5%.4%.%d+%)\n$" and output:find(vp.version, 1, true))
end)

check.test("failures exit with 1 and say why", function()
  for words, part in pairs {
    ["--nonsense"] = "unrecognized option '--nonsense'",
    ["-e"] = "a value must follow '-e'",
    ["absent.lua"] = "cannot open absent.lua",
    ["-l absent"] = "module 'absent' not found",
    ["-e 'x ='"] = "near <eof>",
    ["-e 'error {}'"] = "error object is a table",
    [ [[-e 'error(setmetatable({}, { __tostring = function() return "mine" end }))']] ] = "volpot-lua: mine",
    [script "local function inner() error 'deep' end\ninner()"] = "script.lua:2: in main chunk",
  } do
    local output, status = run(words)
    check.contains(output, part)
    check.equal(status, 1, words)
  end
  check.equal(select(2, run "-e 'os.exit(3)'"), 3)
end)

check.test("the prompt", function()
  local output, status = run("-i -e x=20", "x + 1, nil\nfor i = 1, 2 do\nx = x + i\nend\nerror 'oops'\nx\nvp.version\n")
  for _, part in ipairs { "> 21\tnil\n", ">> >> ", "oops", "> 23\n", "> " .. vp.version } do
    check.contains(output, part)
  end
  check.equal(status, 0)
end)

check.test("VOLPOT_SIMD is the default of the simd option", function()
  local path = script [[
    local vp = require "volpot"
    local u = vp.potential(vp.domain { vp.circle(0, 0, 1) }, math.exp, { tol = 1e-6, simd = arg[1] })
    for _, value in ipairs(u:eval({ 0.1, 0.5, 0.9, 2 }, { 0, 0, 0, 0 })) do print(("%a"):format(value)) end]]
  local portable, status = run(path .. " portable", "", "VOLPOT_SIMD=")
  check.equal(status, 0)
  check.equal(run(path, "", "VOLPOT_SIMD=portable"), portable)
  check.contains(run(path, "", "VOLPOT_SIMD=mmx"), 'VOLPOT_SIMD must be "portable", "avx2" or "avx512"')
end)

check.finish()
