-- The benchmarked examples in Lua 5.4, operation for operation. Each gives its last result.
local programs = {}

local function escape_time(cx, cy, limit)
  local re, im = 0.0, 0.0
  for turn = 0, limit - 1 do
    if re * re + im * im > 4.0 then return turn end
    re, im = re * re - im * im + cx, 2.0 * re * im + cy
  end
  return limit
end

function programs.mandelbrot(side)
  local total = 0
  for row = 0, side - 1 do
    for column = 0, side - 1 do
      total = total + escape_time(3 * column / side - 2, 3 * row / side - 1.5, 255)
    end
  end
  return total
end

-- `bodies` has a row of position, velocity and mass for each, in the units of the example.
function programs.nbody(steps, bodies)
  local sqrt, dt, count = math.sqrt, 0.01, #bodies
  for _ = 1, steps do
    for i = 1, count do
      local a = bodies[i]
      for j = i + 1, count do
        local b = bodies[j]
        local dx, dy, dz = a[1] - b[1], a[2] - b[2], a[3] - b[3]
        local r2 = dx * dx + dy * dy + dz * dz
        local pull = dt / (r2 * sqrt(r2))
        local on_a, on_b = b[7] * pull, a[7] * pull
        a[4], a[5], a[6] = a[4] - dx * on_a, a[5] - dy * on_a, a[6] - dz * on_a
        b[4], b[5], b[6] = b[4] + dx * on_b, b[5] + dy * on_b, b[6] + dz * on_b
      end
    end
    for i = 1, count do
      local a = bodies[i]
      a[1], a[2], a[3] = a[1] + dt * a[4], a[2] + dt * a[5], a[3] + dt * a[6]
    end
  end
  local total = 0.0
  for i, a in ipairs(bodies) do
    total = total + a[7] * (a[4] * a[4] + a[5] * a[5] + a[6] * a[6]) / 2
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = a[1] - b[1], a[2] - b[2], a[3] - b[3]
      total = total - a[7] * b[7] / sqrt(dx * dx + dy * dy + dz * dz)
    end
  end
  return total
end

function programs.sieve(n)
  local crossed, count, largest = {}, 0, 0
  for p = 1, n do crossed[p] = false end
  for p = 2, n - 1 do
    if not crossed[p] then
      count, largest = count + 1, p
      for multiple = p * p, n - 1, p do crossed[multiple] = true end
    end
  end
  return largest
end

local function fib(k)
  if k < 2 then return k end
  return fib(k - 1) + fib(k - 2)
end
programs.fibonacci = fib

return programs
