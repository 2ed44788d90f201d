"""Results as text, LaTeX, data, pictures and input for other systems."""
