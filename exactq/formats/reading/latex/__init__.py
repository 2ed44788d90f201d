"""Our own reader for LaTeX. It knows a fixed set of commands, and expands no macro."""
