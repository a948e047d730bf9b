# Read by tests/test_promises.py. Add to it; never take from it.

arguments:  # Those after the star are given by name.
  Age: "* age n"
  Constraints: "* min_availability"
  Costs: "* replacement planned_replacement repair repair_per_time replacement_per_time reward_per_time running
    resale preventive"
  Curve: "* start slope growth factor ages values scale until"
  FleetLimits: "* replacement_budget_per_time repair_crews min_availability"
  NthFailure: "* n"
  Preventive: "* interval services n"
  Service: "* q type time"
  Scenario: "* uptime repair_time replacement_time costs policy discount_rate constraints failures_so_far fleet
    tolerance name time_unit money_unit age_so_far repair_quote preventive plan overhaul new_model"
  NewModel: "* failure_rate uptime costs"
  Overhaul: "* cost q"
  Planning: "* periods period budget end"
  plan: "scenario assets * overrides solver time_limit constrain sheet encoding decimal"
  Threshold: "* s consecutive"
  compare: scenario * overrides progress
  fit: data process family method * sequence progress backtest jobs scheduler
  fleet: scenario assets * overrides solver time_limit constrain sheet encoding decimal
  forecast: scenario horizon * tolerance service_level units mission with_policy periods seed overrides
    in_service assets
  history: data
  plot_sweep: table figure
  report: scenario path * assets horizon overrides jobs scheduler progress
  sensitivity: scenario * samples seed overrides jobs scheduler progress
  simulate: scenario * cycles seed overrides progress
  solve: scenario * overrides jobs scheduler
  sweep: scenario vary * overrides jobs scheduler progress
  processes.AlphaSeries: "* distribution exponent"
  processes.Beta: "* low high a b"
  processes.CeilingGeometric: "* distribution ratio factor ceiling"
  processes.Constant: "* value"
  processes.DoubleRatio: "* distribution age hazard"
  processes.DoublyGeometric: "* distribution ratio factor shape_exponent"
  processes.Empirical: "* values"
  processes.Exponential: "* mean"
  processes.Exponents: "* form exponent log_exponent"
  processes.ExtendedGeometric: "* distribution ratio factor sequence"
  processes.ExtendedLogLinear: "* a b c"
  processes.ExtendedPoisson: "* distribution weight ratio_a ratio_b"
  processes.ExtendedPowerLaw: "* a b c"
  processes.FloorGeometric: "* distribution ratio factor floor"
  processes.Gamma: "* shape scale mean"
  processes.Geometric: "* distribution ratio factor"
  processes.Kijima: "* distribution type q"
  processes.Kind: "* share process"
  processes.LogLinear: "* a b"
  processes.LogLogistic: "* shape scale mean"
  processes.LogNormal: "* sigma median mean"
  processes.Mix: "* mix"
  processes.OffsetGeometric: "* distribution ratio factor offset"
  processes.Pareto: "* shape scale"
  processes.PowerLaw: "* shape scale"
  processes.Progression: "* form value"
  processes.RateCurve: "* ages rates"
  processes.RateRandomized: "* distribution ratio factor"
  processes.Renewal: "* distribution"
  processes.Segment: "* ratio factor start multiplier"
  processes.ThresholdGeometric: "* distribution segments"
  processes.Uniform: "* low high"
  processes.Weibull: "* shape scale mean"

members:
  Comparison: policies best baseline warnings plot to_dict to_frame
  Fit: noun understood repairs checks chosen data models plot summary to_dict to_frame to_yaml trend unfitted verdict
    warnings b10_life present_mtbf rate_ratios bad_actors groups prices preventive backtest trend_p_value
    frailty_p_value repair_time chance_of_wear
  FleetForecast: horizon service_level expected_failures interval spares cost cost_interval assets warnings plot to_dict
    to_frame
  LogHistory: failures cost left_out machines years ages causes kinds time_unit understood warnings failures_of plot
    to_dict to_frame
  ReplacementPlan: outcome cost bounds gap unlimited_cost more_budget shortfalls periods assets replace_now put_off
    later_cost warnings plot to_dict to_frame
  FleetPlan: assets bounds certified cost_rate gap limits outcome plot replace_now to_dict to_frame unlimited_cost_rate
    warnings queue
  Forecast: next_failure all_units at_least bounds budget certified curve draw expected_failures failures_so_far finite
    horizon interval lemma_lower_bound median method plot service_level solution spares standard_error to_dict to_frame
    units warnings with_policy
  Sensitivity: policy outcome parameters cost_rate certified solution draw inputs plot to_dict to_frame uncertainty warnings
  Simulation: policy parameters cycles seed cost_rate standard_error availability availability_standard_error
    repairs_per_cycle cycle_cost cycle_length solution agrees formula_cost_rate plot to_dict to_frame warnings
  Solution: policy outcome parameters cost_rate bounds certified availability cycle_length repairs_per_cycle fits
    constraint_cost in_service near_optimal plot to_dict to_frame uncertainty unconstrained warnings other_models look_again
    groups equivalent_annual_cost round_interval machines_due
  processes.DISTRIBUTIONS: exponential weibull gamma loglogistic lognormal uniform beta pareto constant empirical
  processes.PROCESSES: renewal geometric extended_geometric rate_randomized alpha_series threshold_geometric
    extended_poisson doubly_geometric double_ratio floor_geometric ceiling_geometric offset_geometric extended_power_law
    extended_log_linear power_law log_linear rate_curve kijima
  processes.Distribution: mean cdf sf pdf ppf quantile hazard
  processes.Process: mean variance cdf survival density sample total_time mtbf has_distribution

flags:
  wearout: "--version --help"
  wearout app: "--port --no-browser"
  wearout init: ""
  wearout fit: "--process --family --method --sequence --json --output -o --plot --save --force --system --gap --time
    --date --event --repair-time --restored --values --where --replacement --replaced --start --end --date-order
    --decimal --sheet --encoding --time-unit --failure --censored --count --quantity --installed --observed-from
    --assets --retired --grouped --covariates --at --by --frailty --wears --differences --cost --inflation --preventive
    --cause --complete --backtest --jobs --scheduler"
  wearout history: "--details --json --output -o --plot --force --system --gap --time --date --event --repair-time
    --restored --values --where --replacement --replaced --start --end --date-order --decimal --sheet --encoding
    --time-unit --failure --censored --count --quantity --installed --observed-from --assets --retired --grouped
    --covariates --at --by --frailty --wears --differences --cost --inflation --preventive --cause --complete"
  wearout solve: "--details --force --asset --quote --set --jobs --scheduler --json --output -o --plot"
  wearout compare: "--details --force --set --json --output -o --plot"
  wearout simulate: "--details --force --cycles --seed --set --json --output -o --plot"
  wearout sweep: "--force --vary --set --jobs --scheduler --json --output -o --plot"
  wearout sensitivity: "--details --force --set --samples --seed --jobs --scheduler --json --output -o --plot"
  wearout fleet: "--details --force --set --solver --time-limit --sheet --encoding --decimal --json --output -o --plot"
  wearout report: "--output -o --assets --horizon --set --jobs --scheduler"
  wearout forecast: "--details --force --horizon --tolerance --service-level --units --mission --with-policy --periods --seed --set
    --json --output -o --plot --in-service --assets"
  wearout plan: "--details --force --set --solver --time-limit --sheet --encoding --decimal --json --output -o --plot"
  wearout processes: "--json"
  wearout schema: ""

json:  # The keys of each block, by its path.
  history:
    .: failures cost left_out time_unit machines years ages causes kinds understood warnings
    machines: asset first last age in_service failures cost cost_per_failure
    years: year machines exposure failures cost cost_per_failure rate
    ages: from to exposure failures cost cost_per_failure rate
    causes: cause failures cost cost_per_failure share trend
    kinds: kind rows failures cost
  solve:
    .: policy outcome parameters cost_rate bounds certified availability cycle_length repairs_per_cycle near_optimal
      warnings constraint_cost in_service
    parameters: n
    in_service: failures_so_far action repairs_left running_time_left running_time_range typical_age age_so_far
      goes_by_age repair_limit repair_quote cheaper cheaper_by overhaul_limit asset repair_limit_interval
      chance_of_other
  solve, with a new model:
    switch: age saving break_even_price
  plan:
    .: outcome cost later_cost bounds gap unlimited_cost more_budget shortfalls periods assets replace_now put_off warnings
    more_budget: saving saving_bounds
    periods: period label budget spent replacements forced_replacements unplanned_cost failures cost cost_interval
    assets: asset age failures_so_far failure_limit replace_in cost_of_waiting price cost
  forecast, in service:
    .: horizon service_level expected_failures interval spares cost cost_interval assets warnings
    assets: asset age failures_so_far failure_limit running_time expected_failures interval spares cost cost_interval
  fit, with a backtest:
    backtest: observed forecast interval constant_rate deviance constant_rate_deviance coverage poor machines
    backtest.machines: system hidden observed forecast interval constant_rate
  solve, without failures:
    .: equivalent_annual_cost
  solve, with services:
    .: round_interval
    parameters: interval services n
    round_interval: interval services n cost_rate
  fit, with services:
    preventive: effect p_value verdict q type count usual_interval intervals
    chosen.preventive: q type
    chosen.parameters: preventive.q
  fit, with prices:
    prices: repairs total mean trend p_value verdict parameters scenario
    prices.mean: value standard_error low high
  solve, from a log:
    .: fits uncertainty other_models look_again
    fits: uptime repair_time
    fits.uptime: data chance_of_wear trend trend_p_value verdict chosen
    fits.uptime.data: systems failures censored most_failures time_unit
    fits.uptime.chosen: process family method log_likelihood parameter_count aic aicc bic weight parameters regular
      notes details scenario
    fits.uptime.chosen.scenario: process distribution
    fits.uptime.chosen.scenario.distribution: family mean
    fits.repair_time: data chance_of_wear trend trend_p_value verdict chosen
    fits.repair_time.data: systems failures censored most_failures time_unit
    fits.repair_time.chosen: process family method log_likelihood parameter_count aic aicc bic weight parameters regular
      notes details scenario
    fits.repair_time.chosen.scenario: process distribution
    fits.repair_time.chosen.scenario.distribution: family mean
    uncertainty: samples level interval median chance_never_replace chance_infeasible
    uncertainty.interval: cost_rate
    uncertainty.median: cost_rate
  compare:
    .: best baseline policies warnings
    policies: name policy outcome parameters cost_rate bounds certified availability eligible saving saving_percent note
    policies.parameters: n age s consecutive
  simulate:
    .: policy parameters cycles seed cost_rate standard_error formula_cost_rate agrees availability
      availability_standard_error repairs_per_cycle cycle_cost cycle_length warnings
    parameters: n
    cycle_cost: mean sd p5 median p95
    cycle_length: mean sd p5 median p95
  sweep:
    .: costs.replacement outcome n cost_rate certified availability note
  sensitivity:
    .: policy outcome parameters cost_rate certified inputs uncertainty warnings
    parameters: n
    inputs: costs.replacement replacement_time
    inputs.costs.replacement: value measured_from elasticity stable_range values cost_rate regret
    inputs.replacement_time: value measured_from elasticity stable_range values cost_rate regret
    uncertainty: samples level interval median chance_never_replace chance_infeasible robust expected_regret inputs
    uncertainty.interval: n cost_rate
    uncertainty.median: n cost_rate
    uncertainty.robust: policy parameters cost_rate expected_regret chance_meets_constraints
    uncertainty.robust.parameters: n
    uncertainty.inputs: costs.replacement
    uncertainty.inputs.costs.replacement: first_order total_order value_of_information first_order_interval
      total_order_interval
  fit:
    .: data chance_of_wear trend trend_p_value verdict chosen models unfitted checks repair_time understood warnings b10_life
      present_mtbf rate_ratios frailty_p_value bad_actors groups
    data: systems failures censored most_failures time_unit exposure mtbf
    chosen: process family method log_likelihood parameter_count aic aicc bic weight parameters regular notes details
      scenario
    chosen.parameters: ratio
    chosen.parameters.ratio: value standard_error low high
    chosen.scenario: process distribution ratio
    chosen.scenario.distribution: family shape scale
    models: process family method log_likelihood parameter_count aic aicc bic weight parameters regular notes details
      scenario
    models.parameters: ratio
    models.parameters.ratio: value standard_error low high
    models.scenario: process distribution ratio
    models.scenario.distribution: family shape scale
    checks: name title statistic p_value conclusion
    repair_time: data chance_of_wear trend trend_p_value verdict chosen
    repair_time.data: systems failures censored most_failures time_unit
    repair_time.chosen: process family method log_likelihood parameter_count aic aicc bic weight parameters regular
      notes details scenario
    repair_time.chosen.scenario: process distribution
    repair_time.chosen.scenario.distribution: family shape scale
  forecast:
    .: horizon failures_so_far expected_failures bounds finite certified method standard_error median interval at_least
      units all_units service_level with_policy spares next_failure budget curve warnings
    all_units: expected_failures median interval
    next_failure: number mean median interval mission mission_reliability assumes
    curve: time expected_failures lower_bound upper_bound p5 median p95
  forecast, with a budget:
    budget: policy outcome parameters method finite total periods notes spares
    budget.parameters: n
    budget.total: failures replacements downtime cost failures_error replacements_error downtime_error cost_error
    budget.periods: period start end failures replacements downtime cost failures_error replacements_error
      downtime_error cost_error
  fleet:
    .: outcome cost_rate bounds gap certified unlimited_cost_rate queue limits replace_now assets warnings
    queue: crews waiting cost_rate availability
    limits: replacement_budget_per_time repair_crews min_availability
    limits.replacement_budget_per_time: limit used binding price eased_limit saving saving_bounds
    limits.repair_crews: limit used binding price eased_limit saving saving_bounds
    limits.min_availability: limit used binding price eased_limit saving saving_bounds
    replace_now: asset count failures_so_far urgency
    assets: asset policy count outcome parameters cost_rate replacement_per_time repair_crews availability
      own_parameters own_cost_rate extra_cost_rate split
    assets.parameters: n
    assets.own_parameters: n
    assets.split: count outcome parameters cost_rate replacement_per_time repair_crews availability
    assets.split.parameters: n
  fleet, infeasible:
    limits.replacement_budget_per_time: at_fault nearest nearest_alone
    limits.repair_crews: at_fault nearest nearest_alone
    limits.min_availability: at_fault nearest nearest_alone
  processes:
    .: processes distributions
    processes: name definition keys one_of use source independent has_distribution
    processes.keys: sequence
    processes.keys.sequence: meaning accepts required default keys one_of
    processes.keys.sequence.keys: form
    processes.keys.sequence.keys.form: meaning accepts required default
    distributions: name definition keys one_of
    distributions.keys: mean
    distributions.keys.mean: meaning accepts required default
