---@meta volpot.system
-- The private module that system.c defines, described for the type checker.
-- luacheck: no unused args
local system = {}

---Raises the message at the line of the user's script that led here.
---@param message string
function system.fail(message) end

---Raises unless the value is nil, or a table whose keys are among the names.
---@param value any
---@param noun string what a key is called
---@param names string[]
function system.check_keys(value, noun, names) end

---@param file file*
---@return boolean? on_disk
---@return string? message
function system.sync(file) end

---@param file file*
---@return boolean taken
function system.lock(file) end

---@param file file*
---@param path string
---@return boolean # whether the path still names this open file
function system.is_at(file, path) end

---Gives a new file the owner and permissions of the one that it will replace, if any.
---@param file file*
---@param path string
---@return boolean? writable
---@return string? message
function system.inherit(file, path) end

---@param path string
---@return boolean # true for a folder, a pipe or a device
function system.is_special(path) end

---@param path string
---@return string? # a symbolic link's text
function system.read_link(path) end

---@param folder string
---@return string[]? names
---@return string? message
function system.list(folder) end

---@return integer
function system.process_id() end

---A progress bar, which is wiped when it is closed.
---@class volpot.Bar
---@overload fun(label: string, fraction: number)

---@return volpot.Bar
function system.bar() end

return system
