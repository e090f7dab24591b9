-- Files that are never left half written, and locks on them.
local system = require "volpot.system"
local fail = require("volpot.validate").fail

local files = {}

local NO_SUCH_FILE = 2 -- ENOENT, which is 2 on every system
local MOST_LINKS = 40 -- in a row, as in Linux

---@param path string
---@param message string? from the io library, which may put a file's name first
local function cannot_write(path, message) fail("cannot write %s: %s", path, (tostring(message):gsub("^.*: ", ""))) end

---@param path string
---@return string # the path with links followed, where there may be no file yet
local function resolve(path)
  if system.is_special(path) then fail("%s is not a regular file", path) end
  local real = path
  for _ = 1, MOST_LINKS do
    local link = system.read_link(real)
    if not link then return real end
    real = (link:find "^/" and "" or real:match "^.*/" or "") .. link
  end
  fail("%s is a loop of symbolic links", path)
  return real
end

---@param path string
---@return string? # nil if there is no such file
function files.read(path)
  local file <close>, message, code = io.open(resolve(path), "rb")
  if code == NO_SUCH_FILE then return nil end
  local text = file and file:read "a"
  if not text then fail("cannot read %s", message or path) end
  return text
end

---Writes the text and closes the file.
---@param file file*
---@param text string
---@param durable boolean? wait for the disk, so that the text outlives the machine and not just the process
---@return string? complaint
local function finish(file, text, durable)
  local _, complaint = file:write(text)
  complaint = complaint or durable and select(2, system.sync(file))
  local _, on_closing = file:close()
  return complaint or on_closing
end

---Replaces the file whole, with its permissions, or leaves it alone.
---@param path string
---@param text string
---@param locked boolean? the caller holds the lock, so the temporary name is one that the next run reuses
function files.replace(path, text, locked)
  local real = resolve(path)
  local temporary = real .. (locked and "" or "." .. system.process_id()) .. ".tmp"
  os.remove(temporary)
  local file, complaint = io.open(temporary, "wb")
  if file then
    local _, protected = system.inherit(file, real)
    complaint = finish(file, text, true) or protected or select(2, os.rename(temporary, real))
  end
  if not complaint then return end
  os.remove(temporary)
  cannot_write(path, complaint)
end

---@param path string
---@param text string
---@param durable boolean?
---@return boolean # false if the file has gone
function files.append(path, text, durable)
  local file = io.open(path, "r+b")
  if not file then return false end
  file:seek "end"
  local complaint = finish(file, text, durable)
  if complaint then cannot_write(path, complaint) end
  return true
end

---Takes the lock that goes with a file. It is on a file of its own, since a rename would shed it.
---@param path string
---@return table? # to be closed; nil if another has the lock
function files.lock(path)
  local name = resolve(path) .. ".lock"
  local file, complaint = io.open(name, "ab")
  if not file then return cannot_write(path, complaint) end
  if not system.lock(file) then
    file:close()
    return nil
  end
  -- The last holder may have removed this file since it was opened, and a lock on that keeps nobody out.
  if not system.is_at(file, name) then
    file:close()
    return files.lock(path)
  end
  return setmetatable({}, {
    __close = function()
      if system.is_at(file, name) then os.remove(name) end
      file:close()
    end,
  })
end

return files
