"""Posterior draws and the Bayesian evidence."""
