"""Programs evaluated in ball arithmetic, to any number of digits. Start at `evaluate`."""
