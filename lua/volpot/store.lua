-- The rows of a sweep, and the files that hold them. The file on disk is whole at every moment, but for a last
-- line that is being added.
local files = require "volpot.files"
local results = require "volpot.results"
local system = require "volpot.system"
local fail = require("volpot.validate").fail

---@class volpot.Store
---@field grid volpot.Grid
---@field path string? nil if the rows are kept only in memory
---@field rows table<string, volpot.Row> by the grid's key
---@field order string[] the keys: the grid's, then others as they were read
---@field listed table<string, boolean> those keys, as a set
---@field columns string[] of the file on disk; none until this run has saved it
---@field added_at integer? when the last row was
---@field notes string[] for the user
local Store = {}
Store.__index = Store

---@param path string
---@return string stem
---@return string ending
local function split_ending(path)
  local stem, ending = path:match "^(.*[^/])(%.[^./]*)$"
  return stem or path, ending or ""
end

---@param output string
---@param shard volpot.Shard
---@return string # results.shard-1-of-4.csv for results.csv
function Store.shard_path(output, shard)
  local stem, ending = split_ending(output)
  return ("%s.shard-%d-of-%d%s"):format(stem, shard.index, shard.count, ending)
end

---@param output string
---@return string[] # the shards' files that exist
local function shard_paths(output)
  local stem, ending = split_ending(output)
  local folder, paths = output:match "^.*/" or "", {}
  for _, name in ipairs(system.list(folder .. ".") or {}) do
    local mark = name:match ".*(%.shard%-%d+%-of%-%d+)"
    if mark and folder .. name == stem .. mark .. ending then paths[#paths + 1] = folder .. name end
  end
  table.sort(paths)
  return paths
end

---@param grid volpot.Grid
---@param path string?
---@return volpot.Store
function Store.new(grid, path)
  local self = { grid = grid, path = path, rows = {}, order = {}, listed = {}, columns = {}, notes = {} }
  for i, point in ipairs(grid.points) do
    local key = grid:key(point)
    self.order[i], self.listed[key] = key, true
  end
  return setmetatable(self, Store)
end

---@param point volpot.Row
---@return volpot.Row?
function Store:get(point) return self.rows[self.grid:key(point)] end

---@param point volpot.Row
function Store:forget(point) self.rows[self.grid:key(point)] = nil end

---A later row replaces an earlier, but a failure never replaces a result.
---@param row volpot.Row
function Store:put(row)
  local key = self.grid:key(row)
  if not self.listed[key] then self.order[#self.order + 1], self.listed[key] = key, true end
  local old = self.rows[key]
  if not old or old.failure or not row.failure then self.rows[key] = row end
end

---@param text string
---@param names string[]
---@return boolean # whether it is nothing, or our own header cut short
local function holds_no_row(text, names)
  local start = results.format(results.columns(names, {}), {}):sub(1, -2)
  return not text:find "%S" or not text:find "[\r\n]" and text:sub(1, #start) == start:sub(1, #text)
end

---@param path string
---@param complaint string?
local function refuse(path, complaint)
  fail("%s is left as it is, since it does not fit this sweep: %s. Mend it, move it or choose another output",
    path, complaint)
end

---Takes in the rows of a file, if it exists.
---@param path string
function Store:read(path)
  local text, names = files.read(path), self.grid.names
  if not text or holds_no_row(text, names) then return end
  local file, complaint = results.parse(text)
  if not file then return refuse(path, complaint) end
  table.sort(file.parameters)
  if table.concat(file.parameters, "\0") ~= table.concat(names, "\0") then
    refuse(path, ("its parameter columns are %s, not %s"):format(
      table.concat(file.parameters, ", "), table.concat(names, ", ")))
  end
  if file.torn then table.insert(self.notes, ("%s: line %d has no end, so it is dropped"):format(path, file.torn)) end
  if file.resaved then
    table.insert(self.notes, path .. " was saved by another program, which may have rounded its numbers")
  end
  for _, row in ipairs(file.rows) do
    self.grid:restore(row, file.resaved)
    self:put(row)
  end
end

---@return volpot.Row[]
function Store:all()
  local rows = {}
  for _, key in ipairs(self.order) do rows[#rows + 1] = self.rows[key] end
  return rows
end

---Writes the whole file, in order. The caller holds its lock.
function Store:save()
  if not self.path then return end
  local rows = self:all()
  self.columns = results.columns(self.grid.names, rows)
  local text = results.format(self.columns, rows)
  if text ~= files.read(self.path) then files.replace(self.path, text, true) end
end

---@param rows volpot.Row[]
---@return string[]
function Store:result_names(rows)
  local columns = results.columns(self.grid.names, rows)
  return table.move(columns, #self.grid.names + 2, #columns, 1, {})
end

---Points may differ in their results, but one that shares none with a file comes from another experiment.
---@param row volpot.Row
function Store:check_belongs(row)
  local theirs, own = self:result_names(self:all()), self:result_names { row }
  if #theirs == 0 or #own == 0 then return end
  for _, name in ipairs(theirs) do
    if row[name] ~= nil then return end
  end
  refuse(self.path, ("its result columns are %s, but run returned %s"):format(
    table.concat(theirs, ", "), table.concat(own, ", ")))
end

---Adds a row, which is in the file when this returns. Waiting for the disk takes milliseconds, so that is done at
---most once a second.
---@param row volpot.Row
function Store:add(row)
  self:put(row)
  if not self.path then return end
  local without_column = 0
  for _ in pairs(row) do without_column = without_column + 1 end
  for _, name in ipairs(self.columns) do without_column = without_column - (row[name] ~= nil and 1 or 0) end
  local line, now = results.line(self.columns, row), os.time()
  if without_column > 0 or not files.append(self.path, line, now ~= self.added_at) then self:save() end
  self.added_at = now
end

---Takes in the shards' files. One whose process has ended is removed, but only once its rows are saved here.
function Store:merge_shards()
  local paths = shard_paths(self.path)
  if #paths == 0 then return end
  local lengths = {}
  for i, path in ipairs(paths) do
    lengths[i] = #(files.read(path) or "")
    self:read(path)
  end
  self:save()
  for i, path in ipairs(paths) do
    local lock <close> = files.lock(path)
    if lock and #(files.read(path) or "") == lengths[i] then
      os.remove(path)
    else
      table.insert(self.notes, path .. " is still being written")
    end
  end
end

return Store
