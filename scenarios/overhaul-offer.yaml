# A compressor has broken down, and the maker offers an overhaul. The figures are illustrative.
name: Compressor
units: {time: hour, money: EUR}

uptime: {process: power_law, shape: 2, scale: 10000}
costs: {replacement: 160000, repair: 10000, running: 2}
policy: age

age_so_far: 30000
repair_quote: 15000
overhaul: {cost: 50000, q: 0.4}     # with this repair; it leaves 40% of the age
