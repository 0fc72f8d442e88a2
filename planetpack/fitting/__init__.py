"""The likelihood, its optimiser and the covariance of the result."""
