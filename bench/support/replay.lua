-- Has wrk send the requests in a file, in turn, and report as JSON. NUL ends each request.
local requests, position, threads = {}, 0, {}
-- Global, so that done() can read it. wrk's own count takes a redirect for a success.
unsuccessful = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for text in assert(io.open(args[1], "rb")):read("*a"):gmatch("%Z+") do
    table.insert(requests, text)
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function response(status)
  if status < 200 or status > 299 then unsuccessful = unsuccessful + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do failures = failures + thread:get("unsuccessful") end
  print(string.format('{"requests":%d,"failures":%d,"seconds":%f,"p99Milliseconds":%f}',
    summary.requests, failures, summary.duration / 1e6, latency:percentile(99) / 1e3))
end
