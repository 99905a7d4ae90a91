"""Special nodes."""
