uptime: {process: power_law, shape: 2, scale: 1000}
costs: {replacement: 16000, repair: 1000, running: 2}
policy: age
new_model: {failure_rate: 0.5, costs: {replacement: 20000, running: 1}}
