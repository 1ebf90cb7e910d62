-- Has wrk send the requests in a file, in turn, and report as JSON. NUL ends each request.
-- Its arguments are the file, the number of requests to skip, and the status that each must get.
local requests, threads, position, expected = {}, {}
-- Global, so that done() can read it.
unexpected = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for text in assert(io.open(args[1], "rb")):read("*a"):gmatch("%Z+") do
    table.insert(requests, text)
  end
  position, expected = tonumber(args[2]), tonumber(args[3])
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function response(status)
  if status ~= expected then unexpected = unexpected + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do failures = failures + thread:get("unexpected") end
  print(string.format('{"requests":%d,"failures":%d,"seconds":%f,"p99Milliseconds":%f}',
    summary.requests, failures, summary.duration / 1e6, latency:percentile(99) / 1e3))
end
