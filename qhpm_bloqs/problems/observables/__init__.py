"""The table [observable], read into weights over the lowered system, or the region of a norm."""
