"""Posterior draws and the evidence."""

from planetpack.shell.declaration import Family

family = Family("Bayesian")
