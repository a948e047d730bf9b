# A Wearout scenario. Put in your own numbers, then run `wearout solve` on this file.
version: 1
name: Feed pump
units: {time: day, money: EUR}  # Give every time and every cost in these units.

uptime:                         # The runs between failures.
  process: geometric            # Or renewal, if a repair makes the machine as good as new.
  ratio: 1.1                    # Each run is the one before divided by this: 9% shorter.
  distribution:                 # The first run of a new machine.
    family: weibull
    shape: 1.8
    mean: 200                   # Or give the Weibull scale instead.

repair_time: 2                  # A number, or a process like uptime if repairs take ever longer.
replacement_time: 5

costs:                          # Leave out any that do not apply.
  replacement: 18000            # One replacement.
  repair: 1500                  # One repair.
  repair_per_time: 800          # Each day under repair, such as labour and lost output.
  replacement_per_time: 800     # Each day under replacement.
  reward_per_time: 0            # Earned each day of running. Count lost output here or above, not twice.

# discount_rate: 8% a year

# nth_failure finds the failure at which to replace; threshold replaces after a run that was too short.
# To price your present rule instead, write it out: {type: nth_failure, n: 5}
policy: nth_failure

# For `wearout sweep`: the values to try, as first:last:count or as a list.
# sweep:
#   costs.replacement: 10000:30000:21
