"""Integrations of the user's system and of the series, and the guards on what they can see."""
