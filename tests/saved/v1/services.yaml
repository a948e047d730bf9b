uptime: {process: power_law, shape: 2.3, scale: 17500}
preventive: {q: 0.2, type: 1, time: 0}
costs: {replacement: 20000, repair: 3000, preventive: 1000}
policy: {type: preventive, interval: auto, services: auto}
