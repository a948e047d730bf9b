# 21 failures of a car (Calabria and Pulcini 2000, as tabulated by Jiang). The prices are made up.
name: One car
units: {money: USD}
uptime: {data: car.csv, time_unit: thousand miles}
costs: {replacement: 9000, repair: 1200}
