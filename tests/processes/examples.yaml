# Parameter sets for test_contract.py: shrinking, growing, neutral and turning ones, as far as a family has them.
renewal:
  - {distribution: &weibull {family: weibull, shape: 1.8, mean: 40}}
  - {distribution: &gamma {family: gamma, shape: 3, mean: 40}}
  - {distribution: &exponential {family: exponential, mean: 40}}
  - {distribution: &lognormal {family: lognormal, sigma: 0.4, mean: 40}}
  - {distribution: &early {family: weibull, shape: 0.8, mean: 40}}
geometric:
  - {ratio: 1.05, distribution: *weibull}
  - {factor: 1.2, distribution: *lognormal}
  - {ratio: 1, distribution: *early}
extended_geometric:
  - {factor: 0.9, sequence: {form: power, exponent: 0.5}, distribution: *weibull}
  - {factor: 1.02, sequence: {form: power, exponent: 1.5}, distribution: *gamma}
  - {factor: 0.8, sequence: {form: log_power, exponent: 2.5}, distribution: *exponential}
  - {factor: 0.7, sequence: {form: log_power, exponent: 1}, distribution: *weibull}
  - {ratio: 1.1, sequence: {form: index_power, exponent: 0.7}, distribution: *lognormal}
rate_randomized:
  - {factor: {family: uniform, low: 0.8, high: 0.98}, distribution: *weibull}
  - {factor: {family: uniform, low: 0.7, high: 1.1}, distribution: *exponential}
  - {ratio: {family: uniform, low: 0.8, high: 0.95}, distribution: *gamma}
alpha_series:
  - {exponent: 0.4, distribution: *weibull}
  - {exponent: 1, distribution: *gamma}
  - {exponent: 1.3, distribution: *exponential}
  - {exponent: -0.5, distribution: *lognormal}
  - {exponent: 0, distribution: *weibull}
threshold_geometric:
  - segments: [{start: 1, ratio: 1.2, multiplier: 1}, {start: 6, ratio: 1.1, multiplier: 0.9}]
    distribution: *weibull
  - segments:
      - {start: 1, ratio: 0.9, multiplier: 1}
      - {start: 3, ratio: 1.3, multiplier: 3}
      - {start: 21, ratio: 1, multiplier: 0.5}
    distribution: *gamma
  - segments: [{start: 1, ratio: 1.1, multiplier: 1}, {start: 10, ratio: 0.95, multiplier: 0.05}]
    distribution: *exponential
extended_poisson:
  - {weight: 0.1, ratio_a: 1.2, ratio_b: 0.6, distribution: *exponential}
  - {weight: 0.001, ratio_a: 1.02, ratio_b: 0.95, distribution: *weibull}
  - {weight: 0.3, ratio_a: 1, ratio_b: 0.7, distribution: *gamma}
  - {weight: 0.5, ratio_a: 0.8, ratio_b: 0.9, distribution: *weibull}
  - {weight: 0.5, ratio_a: 0.8, ratio_b: 1, distribution: *weibull}
  - {weight: 0, ratio_a: 1.2, ratio_b: 0.9, distribution: *weibull}
doubly_geometric:
  - {ratio: 1.05, shape_exponent: 0.3, distribution: *weibull}
  - {ratio: 1.1, shape_exponent: -0.4, distribution: *weibull}
  - {ratio: 0.95, shape_exponent: 0.6, distribution: *gamma}
  - {ratio: 0.97, shape_exponent: -0.2, distribution: *lognormal}
  - {ratio: 1, shape_exponent: 4, distribution: *exponential}
  - {ratio: 1, shape_exponent: -0.5, distribution: *weibull}
  - {ratio: 1.001, shape_exponent: -1, distribution: *gamma}
  - {ratio: 0.999, shape_exponent: 2, distribution: *weibull}
  - {ratio: 1.05, shape_exponent: 0.8, distribution: {family: weibull, shape: 2, mean: 0.05}}
  - {ratio: 1.05, shape_exponent: 0, distribution: *weibull}
double_ratio:
  - {age: {form: geometric, value: 1.05}, hazard: {form: geometric, value: 1.1}, distribution: *weibull}
  - {age: {form: geometric, value: 1.1}, hazard: {form: power, value: -0.8}, distribution: *weibull}
  - {age: {form: power, value: -0.5}, hazard: {form: geometric, value: 1.03}, distribution: *gamma}
  - {age: {form: power, value: 0.3}, hazard: {form: power, value: 0.5}, distribution: *lognormal}
  - {age: {form: geometric, value: 1.2}, hazard: {form: geometric, value: 0.95}, distribution: *exponential}
  - {age: {form: geometric, value: 1.2}, hazard: {form: power, value: 0.2}, distribution: *early}
  - {age: {form: geometric, value: 1.2}, hazard: {form: power, value: 0.5}, distribution: *exponential}
  - {age: {form: geometric, value: 1.2}, hazard: {form: power, value: -0.5}, distribution: *exponential}
  - {age: {form: geometric, value: 1.2}, hazard: {form: power, value: 0.5}, distribution: *gamma}
  - {age: {form: geometric, value: 1.1}, hazard: {form: geometric, value: 1}, distribution: *gamma}
floor_geometric:
  - {floor: 10, factor: 0.8, distribution: *weibull}
  - {floor: 10, factor: 1.1, distribution: *gamma}
  - {floor: 0, ratio: 1.1, distribution: *exponential}
  - {floor: 5, factor: 1, distribution: *lognormal}
ceiling_geometric:
  - {ceiling: 40, factor: 0.9, distribution: *gamma}
  - {ceiling: 100, factor: 0.8, distribution: *weibull}
  - {ceiling: 45, factor: 0.97, distribution: *exponential}
  - {ceiling: 90, factor: 1, distribution: *gamma}
offset_geometric:
  - {offset: 40, factor: 1.1, distribution: *gamma}
  - {offset: 0, factor: 0.9, distribution: *gamma}
  - {offset: 20, factor: 1.1, distribution: *weibull}
  - {offset: 38, factor: 1.02, distribution: *exponential}
  - {offset: 10, factor: 1, distribution: *gamma}
extended_power_law:
  - {a: 10, b: 50, c: 0.5}
  - {a: 1, b: 200, c: 0.1}
  - {a: 0, b: 40, c: 0.7}
extended_log_linear:
  - {a: 10, b: 200, c: 3}
  - {a: 0.5, b: 30, c: 0.2}
  - {a: 0, b: 30, c: 2}
power_law:
  - {shape: 2, scale: 50}
  - {shape: 0.7, scale: 20}
  - {shape: 1, scale: 40}
log_linear:
  - {a: 3, b: 150}
  - {a: 0.2, b: 30}
rate_curve:
  - {ages: [0, 40, 200, 600], rates: [0.06, 0.01, 0.012, 0.3]}
  - {ages: [30, 90, 4000], rates: [0.01, 0.04, 0.05]}
  - {ages: [0, 150], rates: [0.2, 0.01]}
  - {ages: [10], rates: [0.02]}
kijima:
  - {type: 1, q: 0.4, distribution: *weibull}
  - {type: 2, q: 0.6, distribution: *weibull}
  - {type: 1, q: 0, distribution: *gamma}
  - {type: 2, q: 1, distribution: *weibull}
  - {type: 1, q: 0.5, distribution: *early}
  - {type: 1, q: 0.7, distribution: *lognormal}
  - {type: 2, q: 1.2, distribution: *weibull}
