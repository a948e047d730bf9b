uptime: {process: power_law, shape: 2, scale: 1000}
costs: {replacement: 16000, repair: 1000, running: 2}
policy: age
age_so_far: 3000
overhaul: {cost: 5000, q: 0.4}
