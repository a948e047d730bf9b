uptime: {process: power_law, shape: 1, scale: 2}
costs: {replacement: 9000, repair: {start: 100, growth: 0.4, until: 5}}
policy: age
