"""LaTeX that is fit for a paper: typeset, measured, broken to the page."""
