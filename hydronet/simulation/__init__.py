"""Extended-period simulation: time stepping, tanks and rules."""
