uptime:
  process: power_law
  shape: 2
  scale: 100
  frailty: 0.5
  rate_factor: 2
  classes: [{share: 0.75, rate_factor: 1}, {share: 0.25, rate_factor: 4}]
  differences: position
costs: {replacement: 1000, repair: 150}
