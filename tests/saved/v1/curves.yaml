uptime: {process: power_law, shape: 1.6, scale: 1.5}
costs:
  replacement: 90000
  repair: {start: 3000, factor: 1}
  running: {start: 6000, slope: 900}
  resale: {start: 70000, growth: -0.35}
policy: age
failures_so_far: 4
age_so_far: 5
repair_quote: 9000
