"""From what users give us to expression trees. Nothing here executes its input."""
