"""Results as text, LaTeX, data, pictures and input for other systems.

Start at ``exporting``. ``presentation`` chooses the form in which a value is shown.
"""
