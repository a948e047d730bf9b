uptime: {process: renewal, distribution: {family: uniform, low: 0, high: 100}}
costs: {replacement: 2000, repair: 300, preventive: 100}
policy: {type: preventive, interval: 50, n: never}
