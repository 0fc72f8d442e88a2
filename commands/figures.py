"""Plots and the report."""

from planetpack.shell.declaration import Family

family = Family("Figures")
