"""The tables of a model, read into a statement; and the user's own system, from that statement."""
