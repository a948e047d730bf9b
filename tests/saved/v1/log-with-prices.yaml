uptime: {data: priced.csv, cost: Cost, inflation: 0, process: renewal, family: exponential}
costs: {replacement: 5000}
