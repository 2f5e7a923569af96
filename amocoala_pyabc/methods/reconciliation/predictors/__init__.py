"""The undated model with predictors, which steer switches and horizontal spreads."""
