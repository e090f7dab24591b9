-- Callbacks that fail or misbehave, and objects closed or collected in any order. Most of this shows under ASan.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"

local SMALL = { tol = 1e-3, h = 1 }

local function new_disc() return vp.domain { vp.circle(0, 0, 1) } end

local disc = new_disc()

check.test("a callback's error is kept", function()
  for _, value in ipairs { {}, "bare", 42, false, print } do
    check.equal(select(2, pcall(vp.potential, disc, function() error(value, 0) end, SMALL)), value)
  end
  local message = check.refused("mine (in the density at (", vp.potential, disc, function() error "mine" end, SMALL)
  assert(message:find "^tests/lua/test_lifetime.lua:%d+: mine", message)
  check.close(vp.potential(disc, 1, SMALL)(0, 0), -0.25, 1e-3)
end)

check.test("a callback's error keeps its traceback", function()
  local function innermost() error "mine" end
  local message = check.refused("traceback", vp.potential, disc, function() return 1 + innermost() end, SMALL)
  check.contains(message, "'innermost'")
  assert(not message:find "pcall", "the frames outside the callback are repeated")
end)

check.test("each callback may fail at any time", function()
  local problem = {
    curve = function(t) return math.cos(t), math.sin(t) end,
    size = function() return 1 end,
    density = function(x) return x end,
    dirichlet = function(x) return x end,
    neumann = function(_, _, nx) return nx end,
    progress = function() end,
  }
  local function solve(with)
    local ring = vp.domain { vp.curve(with.curve), vp.circle(0, 0, 0.4, { name = "hole" }) }
    vp.poisson(ring, with.density, { dirichlet = with.dirichlet, hole = { neumann = with.neumann } },
      { tol = 1e-3, size = with.size, progress = with.progress })
  end
  for name, callback in pairs(problem) do
    local calls, fatal, marker = 0, nil, {}
    local with = setmetatable({ [name] = function(...)
      calls = calls + 1
      if calls == fatal then error(marker) end
      return callback(...)
    end }, { __index = problem })
    solve(with)
    for _, at in ipairs { 1, (calls + 1) // 2 } do
      calls, fatal = 0, at
      check.equal(select(2, pcall(solve, with)), marker, name)
      check.equal(calls, at, "calls of " .. name)
    end
  end
end)

check.test("progress is told of phases, and false cancels", function()
  local reports = 0
  local function progress(phase, fraction)
    assert(type(phase) == "string" and fraction >= 0 and fraction <= 1)
    reports = reports + 1
  end
  local plan = vp.plan(disc, { tol = 1e-3, h = 1, progress = progress })
  local before = reports
  local u = plan:potential(1)
  assert(reports > before)
  before = reports
  u(0, 0)
  check.equal(reports, before)
  check.refused("cancelled", plan.potential, plan, 1, { progress = function() return false end })
end)

check.test("a callback may call the library and collect garbage", function()
  local calls, inner = 0, nil
  local u = vp.potential(new_disc(), function()
    calls = calls + 1
    if calls % 4096 == 1 then
      inner = vp.potential(new_disc(), function() return 4 end, SMALL)
      assert(not pcall(vp.potential, disc, error, SMALL))
      collectgarbage()
    end
    return -inner(0, 0)
  end, SMALL)
  check.close(u(0, 0), -0.25, 2e-3)
end)

check.test("endless recursion through the library is an error", function()
  local function again() return vp.domain { vp.curve(again) } end
  check.refused("overflow", again)
end)

check.test("coroutines", function()
  local next_value = coroutine.wrap(function()
    for f = 1, 2 do coroutine.yield(vp.potential(disc, function() return f end, SMALL)) end
  end)
  check.close(next_value()(0, 0) + next_value()(0, 0), -0.75, 1e-2)
  check.refused("yield", coroutine.wrap(vp.potential), disc, coroutine.yield, SMALL)
  local ones = coroutine.wrap(function() while true do coroutine.yield(1) end end)
  check.close(vp.potential(disc, ones, SMALL)(0, 0), -0.25, 1e-3)
  local sweep = coroutine.wrap(vp.sweep)
  check.equal(sweep { params = { a = 7 }, quiet = true, run = coroutine.yield }.a, 7)
  check.equal(sweep { b = 8 }[1].b, 8)
end)

check.test("objects close in any order", function()
  for _ = 1, 8 do
    local domain = new_disc()
    local mesh = vp.mesh(domain, { h = 1 })
    local plan = vp.plan(mesh, { tol = 1e-3 })
    local u, phi = plan:potential(1), plan:poisson(1, 0)
    local objects = { domain, mesh, plan, u, phi, phi:mesh() }
    while #objects > 0 do
      local object = table.remove(objects, math.random(#objects))
      object:close()
      object:close()
      check.contains(tostring(object), ": closed")
      for _, left in ipairs(objects) do
        if left == plan then left = plan:poisson(1, 0) end
        if left.area then check.close(left:area(), math.pi, 1e-12) else check.close(left(0, 0), -0.25, 1e-2) end
      end
    end
    check.refused("the field is closed", u, 0, 0)
    check.refused("the field is closed", vp.potential, disc, u)
    check.refused("the plan is closed", plan.nodes, plan)
    check.refused("the mesh is closed", vp.plan, mesh)
    check.refused("the domain is closed", domain.area, domain)
  end
end)

check.test("a to-be-closed variable", function()
  local kept
  do
    local domain <close> = new_disc()
    kept = domain
  end
  check.equal(tostring(kept), "domain: closed")
end)

check.test("an object in use refuses to close", function()
  local domain, plan = new_disc(), vp.plan(disc, SMALL)
  local u = vp.potential(domain, 1, SMALL)
  check.refused("domain cannot be closed", vp.potential, domain, function() domain:close() end, SMALL)
  check.refused("plan cannot be closed", plan.potential, plan, function() plan:close() end)
  check.refused("field cannot be closed", vp.potential, disc, u, { progress = function() u:close() end })
  local trap = setmetatable({}, { __index = function() domain:close() end })
  check.refused("the domain is closed", vp.potential, domain, 1, trap)
  plan:close()
  u:close()
end)

check.test("a loop of fields does not pile them up", function()
  local plan = vp.plan(disc, { tol = 1e-3, h = 0.15, order = 20 })
  local nodes = #plan:weights()
  for _, mode in ipairs { "generational", "incremental" } do
    collectgarbage(mode)
    -- Lua's own heap is made too large for a few small userdata to start a cycle.
    local ballast, alive, most = (" "):rep(1 << 22), setmetatable({}, { __mode = "k" }), 0
    collectgarbage()
    for _ = 1, 2 ^ 25 / (8 * nodes) do
      alive[plan:potential(0)] = true
      local count = 0
      for _ in pairs(alive) do count = count + 1 end
      most = math.max(most, count)
    end
    assert(#ballast > 0 and most * 8 * nodes < 2 ^ 24, most .. " fields were alive")
  end
end)

check.finish()
