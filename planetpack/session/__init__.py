"""The state that commands share, and the names that reach into it."""
