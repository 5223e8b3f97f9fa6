"""Follow wave systems through space and time."""
