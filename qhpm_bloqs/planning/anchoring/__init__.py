"""A plan in the user's symbols, from the plan that was searched at their numbers."""
