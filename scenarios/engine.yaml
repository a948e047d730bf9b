# How often to service an engine, and when to replace it. All the figures are made up.
name: Haul truck engine
units: {time: hour, money: USD}

uptime:
  process: power_law          # a repair leaves the engine as old as it was
  shape: 2.3
  scale: 17500

preventive:
  q: 0.2                      # a service leaves 20% of the wear: 0 is as good as new, 1 changes nothing
  type: 1                     # 1: of the wear since the last service; 2: of all the wear
  time: 0                     # how long a service takes

costs:
  replacement: 20000
  repair: 3000
  preventive: 1000            # one service; add its labour here

policy:
  type: preventive
  interval: auto              # the running time between services, or give your own
  services: auto              # how many before the engine is replaced; or a number, or never
