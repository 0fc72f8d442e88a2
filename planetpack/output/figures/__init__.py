"""Figures: each is described once as plain data, then drawn in a file or in the terminal."""
