costs:
  replacement: 42000
  running: {ages: [0, 3, 6, 12, 30], values: [1000, 1550, 3250, 8500, 30000], scale: 2}
  resale: {ages: [0, 1, 4, 10], values: [36000, 27000, 12000, 2000]}
discount_rate: 0.06
age_so_far: 3
