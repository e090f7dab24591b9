-- Joins the C files named as arguments into one, on standard output. Run it as `make amalgamation`.
--
-- A header with a guard appears once. A file without one, such as a kernel that base/simd.h
-- compiles for each instruction set, appears each time, but with its comments only the first time.
-- A generated table appears once, as a macro if it is used again.

local BANNER = [[
/* volpot.c: all of volpot in one file, to be compiled with volpot.h beside it.
 *
 *     cc -O2 program.c volpot.c -lm      (add -fopenmp for threads)
 *
 * Generated from src/ by `make amalgamation`. Do not edit.
 *]]

local output = {} ---@type string[]
local seen = {} ---@type table<string, boolean> files, and system headers, already written
local macros = {} ---@type table<string, boolean> all that are defined at some point
local kernel_file ---@type string? the value of VOLPOT_VEC_FILE
local depth = 0 -- of open #if directives

---@param path string
---@return string
local function read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

---@param line string
local function emit(line)
  if line ~= "" or output[#output] ~= "" then output[#output + 1] = line end
end

---@param text string
---@return string
local function without_comments(text) return (text:gsub("/%*.-%*/", ""):gsub(" +\n", "\n"):gsub("\n\n+", "\n")) end

---@param text string
---@return string? # nil if the file has no guard
local function without_guard(text)
  local comment, _, body = text:match "^(.-)#ifndef ([%w_]+_H)\n#define %2\n(.*)#endif[^\n]*\n*$"
  return comment and comment .. body
end

---@param path string
---@param includer string the text that includes it
local function expand_table(path, includer)
  local _, uses = includer:gsub('#include "' .. path:sub(#"src/" + 1):gsub("%p", "%%%0") .. '"', "")
  local macro = "VOLPOT_" .. path:gsub("^src/", ""):gsub("%W", "_"):upper()
  local text = read(path):gsub("\n+$", "")
  if uses == 1 then
    emit(text)
  else
    if not seen[path] then emit(("#define %s \\\n%s"):format(macro, text:gsub("\n", " \\\n"))) end
    seen[path], macros[macro] = true, true
    emit(macro)
  end
end

local expand_file

---@param line string
---@param path string the file that holds the line
---@param text string and its text
local function expand_line(line, path, text)
  local directive, rest = line:match "^%s*#%s*(%a+)%s*(.*)"
  if directive == "include" then
    local name = rest:match "^VOLPOT_VEC_FILE" and kernel_file or rest:match '^"(.-)"'
    if name == "volpot.h" or seen[rest] then return end
    if name and name:find "%.inc$" then return expand_table("src/" .. name, text) end
    if name then return expand_file("src/" .. name) end
    seen[rest] = depth == 0
  elseif directive == "define" or directive == "undef" then
    local name = rest:match "[%w_]+"
    assert(name:find "^VOLPOT_", ("%s: the macro %s must begin with VOLPOT_"):format(path, name))
    if name == "VOLPOT_VEC_FILE" then
      kernel_file = rest:match '"(.-)"'
      return
    end
    macros[name] = true
  elseif directive == "if" or directive == "ifdef" or directive == "ifndef" then
    depth = depth + 1
  elseif directive == "endif" then
    depth = depth - 1
  end
  emit(line)
end

---@param path string
function expand_file(path)
  local text = read(path)
  local guarded = without_guard(text)
  if guarded and seen[path] then return end
  assert(not guarded or depth == 0, path .. " has a guard, so it must first be included outside any #if")
  if seen[path] then
    text = without_comments(text)
  else
    emit ""
    emit(("/* ==== %s %s */"):format(path, ("="):rep(88 - #path)))
  end
  seen[path] = true
  for line in (guarded or text):gmatch "([^\n]*)\n" do expand_line(line, path, text) end
end

emit(BANNER)
for line in io.lines "LICENSE" do emit(((" * " .. line):gsub(" $", ""))) end
emit ' */\n#ifndef VOLPOT_AMALGAMATED\n#define VOLPOT_AMALGAMATED\n\n#include "volpot.h"'
for _, path in ipairs(arg) do expand_file(path) end

local names = {}
for name in pairs(macros) do names[#names + 1] = name end
table.sort(names)
emit "\n/* A file that includes this one inherits no private macro. */"
for _, name in ipairs(names) do emit("#undef " .. name) end
emit "\n#endif /* VOLPOT_AMALGAMATED */\n"
assert(io.stdout:write(table.concat(output, "\n")))
assert(io.stdout:flush())
