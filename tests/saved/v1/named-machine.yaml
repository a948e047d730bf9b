# The log of log-with-a-register.yaml.
uptime:
  data: orders.csv
  process: renewal
  family: exponential
  failure: job=fix
  censored: job=stop
  count: parts
  quantity: alike
  assets: register.csv
  installed: new
  retired: none
  observed_from: 2023-01-01
  end: 2023-02-20
costs: {replacement: 1000, repair: 100}
policy: {type: nth_failure, n: 3}
asset: A
