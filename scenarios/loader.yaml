# A wheel loader that gets dearer as it ages. The figures are illustrative.
name: Wheel loader
units: {time: year, money: EUR}

uptime: {process: power_law, shape: 1.6, scale: 1.5}

costs:
  replacement: 90000                      # the full price of a new one
  repair: {start: 3000, slope: 250}       # each repair costs 250 more for each year of age
  running: {start: 6000, slope: 900}      # fuel and upkeep, per year
  resale: {start: 70000, growth: -0.35}   # it loses 30% of its value a year

policy: age
