"""Simulations and planning."""

from planetpack.shell.declaration import Family

family = Family("Simulations")
