-- The harness of the Lua tests, which run from the project's root:
--
--   local check = dofile "tests/lua/check.lua"
--   check.test("a name", function() check.close(got, want, 1e-12) end)
--   check.finish()
--
-- Arguments pick the tests whose names hold one of them. VOLPOT_SEED replays or varies the random cases.
local check = {}

local seed = math.tointeger(tonumber(os.getenv "VOLPOT_SEED" or "1")) or 1
local passed, failed = 0, 0
local wanted = table.move(arg, 1, #arg, 1, {})
local folder

---@param text string
---@return string # the text as one word of a shell command
function check.quote(text) return "'" .. text:gsub("'", [['\'']]) .. "'" end

local first = 0
while arg[first - 1] do first = first - 1 end
local program = arg[first]
if program:find "^[^/].*/" then program = os.getenv "PWD" .. "/" .. program end

---The running interpreter, as a word of a shell command.
check.interpreter = check.quote(program)

---Runs one test, which raises to fail. `math.random` starts from the seed in each.
---@param name string
---@param body function
function check.test(name, body)
  local chosen = #wanted == 0
  for _, word in ipairs(wanted) do chosen = chosen or name:find(word, 1, true) ~= nil end
  if not chosen then return end
  math.randomseed(seed)
  local ok, message = xpcall(body, debug.traceback)
  if ok then
    passed = passed + 1
  else
    failed = failed + 1
    print(("FAIL %s (VOLPOT_SEED=%d)\n%s"):format(name, seed, tostring(message)))
  end
  io.stdout:flush()
end

---NaN and nil are never close.
---@param got number?
---@param want number
---@param bound number
---@param what string?
function check.close(got, want, bound, what)
  got = got or 0 / 0
  local miss = math.abs(got - want)
  if miss <= bound then return end
  error(("%s is %.17g, not %.17g: off by %.1e, allowed %.1e"):format(what or "it", got, want, miss, bound), 2)
end

---@param got any
---@param want any
---@param what string?
function check.equal(got, want, what)
  if got ~= want then error(("%s is %s, not %s"):format(what or "it", tostring(got), tostring(want)), 2) end
end

---@param text string
---@param part string plain text, not a pattern
function check.contains(text, part)
  if not text:find(part, 1, true) then error(("no %q in: %s"):format(part, text), 2) end
end

---Checks that `action(...)` fails with a message that holds `part`.
---@param part string plain text, not a pattern
---@param action function|table|userdata
---@param ... any
---@return string message
function check.refused(part, action, ...)
  local ok, message = pcall(action --[[@as function]], ...)
  if ok then error(("no error, where one with %q was due"):format(part), 2) end
  message = tostring(message)
  if not message:find(part, 1, true) then error(("no %q in the error: %s"):format(part, message), 2) end
  return message
end

---@param low number
---@param high number
---@return number
function check.uniform(low, high) return low + (high - low) * math.random() end

---Runs a shell command.
---@param command string
---@return string output its standard output and standard error
---@return integer status its exit code, or 128 plus the signal that ended it
function check.shell(command)
  local pipe = assert(io.popen("exec 2>&1; " .. command))
  local output = pipe:read "a"
  local _, how, code = pipe:close()
  return output, (how == "signal" and 128 or 0) + code
end

---A path in a folder that `finish` removes.
---@param name string
---@return string
function check.scratch(name)
  folder = folder or check.shell("mktemp -d"):match "[^\n]+"
  return folder .. "/" .. name
end

---@param path string
---@return string
function check.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

---@param path string
---@param text string
---@return string path
function check.write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(text))
  return path
end

---Prints the tally and exits, closing the state so that a leak checker sees what is left.
function check.finish()
  if folder then check.shell("rm -rf " .. check.quote(folder)) end
  print(("%d passed, %d failed"):format(passed, failed))
  os.exit(failed == 0 and passed > 0, true)
end

return check
