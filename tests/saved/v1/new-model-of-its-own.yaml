uptime: {process: power_law, shape: 2, scale: 1000}
costs: {replacement: 16000, repair: 1000, running: 2}
policy: age
new_model:
  uptime: {process: power_law, shape: 2, scale: 2000}
  costs: {running: 1}
