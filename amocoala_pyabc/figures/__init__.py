"""The plots, one a module. `amocoala_pyabc.plots` is their public face."""
