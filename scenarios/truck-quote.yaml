# One truck of the log has broken down, and the workshop has sent a quote. The orders and the prices are made up.
name: Delivery trucks
units: {time: year, money: EUR}

uptime:
  data: truck-orders.csv
  failure: Order type=Breakdown
  cost: Cost
  assets: truck-register.csv
  observed_from: 2020-01-01
  end: 2025-12-31
  time_unit: year

costs:
  replacement: 90000
  running: {start: 4000, slope: 500}
  resale: {start: 45000, growth: -0.3}
discount_rate: 0.07
policy: age

asset: T-12             # its age, failures, rate and prices come from the log
repair_quote: 15000
