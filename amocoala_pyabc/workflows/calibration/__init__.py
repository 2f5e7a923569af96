"""Simulation-based calibration: how well a method recovers vectors that are known."""
