"""What follows from a scenario and its rule: simulations, sensitivities, forecasts and fleets."""
