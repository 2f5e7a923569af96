"""A calibrated posterior from learned statistics, and checks of it."""
