"""Norms, growth rates and lower bounds that need no integration."""
