-- The paper's two timing tables on the wobbly ellipse, as ratios: all three techniques against none.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"

local SHARED = { near_order = 12, arc_order = 10, radial_order = 8 }
local NAIVE = { near_field = "ball", stagger = false, far_rule = "vioreanu-rokhlin" }
-- The paper's seconds for the far field, the near field and the self-interaction: naive, then accelerated.
local PUBLISHED = {
  { tol = 1e-10, h = 0.2, naive = { 0.55, 3.59, 2.64 }, fast = { 0.84, 1.15, 2.39 }, error = 2.66e-9 },
  { tol = 1e-10, h = 0.1, naive = { 2.75, 13.3, 12.3 }, fast = { 4.10, 3.83, 11.0 }, error = 2.42e-9 },
  { tol = 1e-10, h = 0.05, naive = { 11.7, 48.8, 50.9 }, fast = { 17.3, 12.3, 45.3 }, error = 4.69e-9 },
  { tol = 1e-14, h = 0.2, naive = { 0.63, 9.07, 2.65 }, fast = { 1.47, 4.49, 2.72 }, error = 2.42e-12 },
  { tol = 1e-14, h = 0.1, naive = { 3.15, 33.1, 12.5 }, fast = { 6.39, 12.9, 11.4 }, error = 4.13e-13 },
  { tol = 1e-14, h = 0.05, naive = { 13.3, 123, 70.7 }, fast = { 27.0, 40.2, 63.4 }, error = 4.54e-13, arc_order = 14 },
}

---@alias paper.Seconds { far: number, near: number, self: number }

---@param seconds number[]
---@return paper.Seconds
local function named(seconds) return { far = seconds[1], near = seconds[2], self = seconds[3] } end

---@param seconds paper.Seconds
---@return number
local function total(seconds) return seconds.far + seconds.near + seconds.self end

---@param case table
---@param ... table options
---@return paper.Seconds
---@return number error of the Poisson solution
local function solve(case, ...)
  local options = paper.options({ tol = case.tol, h = paper.quick and 0.4 or case.h }, ...)
  local seconds, phi = paper.timed(vp.poisson, paper.wobbly, paper.density, paper.solution, options)
  return seconds, phi:error(paper.solution)
end

local totals = paper.table("timing", "tol | h | far and near | self | all | all, by our defaults | Poisson error")
local rows = {}
for i, case in ipairs(paper.cases(PUBLISHED)) do
  local arcs, their_naive, their_fast = { arc_order = case.arc_order }, named(case.naive), named(case.fast)
  local naive = solve(case, SHARED, arcs, NAIVE)
  local fast, error = solve(case, SHARED, arcs, { far_order = case.tol < 1e-12 and 50 or 40 })

  ---@param part fun(seconds: paper.Seconds): number
  ---@return string # accelerated over naive: ours, and the paper's
  local function ratios(part)
    return ("%.2f (%.2f)"):format(part(fast) / part(naive), part(their_fast) / part(their_naive))
  end

  totals:row("%.0e | %g | %s | %s | %s | %.2f | %.1e (%.1e)", case.tol, case.h,
    ratios(function(s) return s.far + s.near end), ratios(function(s) return s.self end), ratios(total),
    total((solve(case))) / total(naive), error, case.error)
  rows[i] = ("%.0e | %g | %s | %s | %.1f (%.1f)"):format(case.tol, case.h, ratios(function(s) return s.far end),
    ratios(function(s) return s.near end), total(fast) / fast.far, total(their_fast) / their_fast.far)
end
totals:publish()

local parts = paper.table("parts", "tol | h | far | near | accelerated: all over far")
for _, row in ipairs(rows) do parts:row("%s", row) end
parts:publish()
