"""The classical baseline: the best of scipy's methods on the user's own system, measured."""
