"""A calibrated posterior from learned statistics, and a check of the model's fit."""
