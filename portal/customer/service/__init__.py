"""What customers do for themselves. Each flow asks, shows the consequences, and then calls an operation."""
