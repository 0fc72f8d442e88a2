"""The planetary system: its quantities, their constraints, and what it predicts for each kind of data."""
