"""Bounds on a problem's solution, its series and its embedded system."""
