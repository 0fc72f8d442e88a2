"""Analyses built on the fit: periodograms, starting values, intervals and tests."""
