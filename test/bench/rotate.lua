-- For wrk: sends one request with each cookie in turn, and checks every reply.
-- Arguments: a file with the request up to its cookie, a file of cookies, the expected body, and
-- the number of the first cookie to use.
local requests, turn, expected, thread, answered = {}, 0, nil, nil, false
wrong = 0

function setup(only_thread)
  thread = only_thread
end

function init(arguments)
  local head = assert(io.open(arguments[1])):read("*a")
  for cookie in io.lines(arguments[2]) do
    requests[#requests + 1] = head .. cookie .. "\r\n\r\n"
  end
  expected, turn = arguments[3], tonumber(arguments[4])
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  if not answered then
    answered = true
    io.stdout:write("started\n")
    io.stdout:flush()
  end
  if status ~= 200 or body ~= expected then
    wrong, wrong_status = wrong + 1, status
  end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "microseconds": %d, "p99": %d, "wrong": %d, "status": %d, "lost": %d}',
    summary.requests, summary.duration, latency:percentile(99), thread:get("wrong"),
    thread:get("wrong_status") or 200,
    errors.connect + errors.read + errors.write + errors.timeout))
end
