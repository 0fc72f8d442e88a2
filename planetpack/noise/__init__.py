"""Noise models, and the solvers that work with their covariance matrices."""
