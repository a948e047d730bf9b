# Which trucks to replace in which year. The orders, the register and the prices are made up.
name: Delivery trucks
units: {time: year, money: EUR}

uptime:
  data: truck-orders.csv
  failure: Order type=Breakdown
  cost: Cost                    # the price of a repair comes from this column
  assets: truck-register.csv    # when each truck was new, and which are gone
  observed_from: 2020-01-01     # the export holds no older orders
  end: 2025-12-31
  time_unit: year               # count the dates in years

costs:
  replacement: 90000
  running: {start: 4000, slope: 500}      # a year, and more with each year of age
  resale: {start: 45000, growth: -0.3}
discount_rate: 0.07
policy: {type: age}             # for solve; a plan needs no policy

plan:
  periods: 6                    # years, from the end of the log
  budget: 360000                # for replacements in each; or a list with one for each
