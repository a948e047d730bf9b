uptime: {process: power_law, shape: 2, scale: 1}
costs: {replacement: 9000, repair: 1000}
policy: {type: age}
age_so_far: 4
plan: {periods: 3, period: 1, budget: [0, 9000, 9000], end: stop}
