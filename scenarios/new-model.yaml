# The maker offers a compressor that fails half as often and uses less power. The figures are illustrative.
name: Compressor
units: {time: hour, money: EUR}

uptime: {process: power_law, shape: 2, scale: 10000}
costs: {replacement: 160000, repair: 10000, running: 2}
policy: age

new_model:
  failure_rate: 0.5                             # times the old model's
  costs: {replacement: 200000, running: 1}      # only those that differ
