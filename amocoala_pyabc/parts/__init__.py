"""The pyABC parts: model, distance, prior, transitions, epsilon and samplers."""
