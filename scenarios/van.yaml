# The economic life of a van, from tables. It has no failure model. The figures are illustrative.
name: Van
units: {time: year, money: EUR}

costs:
  replacement: 42000
  running: {ages: [0, 3, 6, 12, 30], values: [2000, 3100, 6500, 17000, 60000]}   # per year, at each age
  resale: {ages: [0, 1, 4, 10], values: [36000, 27000, 12000, 2000]}

discount_rate: 0.06
