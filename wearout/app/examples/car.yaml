# 21 failures of a car (Calabria and Pulcini 2000, as tabulated by Jiang). The prices are made up.
name: One car
units: {time: thousand miles, money: USD}
uptime: {data: car.csv}
costs: {replacement: 9000, repair: 1200}
