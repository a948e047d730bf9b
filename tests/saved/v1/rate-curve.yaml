uptime: {process: rate_curve, ages: [0, 200, 1000, 2000], rates: [0.03, 0.01, 0.01, 0.08]}
costs: {replacement: 3000, repair: 800}
policy: age
