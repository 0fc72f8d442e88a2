"""Speed beside the fastest peers. A module with a `rows()` function is a benchmark."""
