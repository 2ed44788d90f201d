"""Settings for Sphinx. `make docs` gathers the pages and builds the site."""

import exactq

project, release = "exactq", exactq.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc"]
html_theme, html_title, html_show_copyright = "furo", f"exactq {release}", False
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
# The tests run the notebooks, and check the outputs that they were saved with.
nb_execution_mode = "off"
autodoc_member_order, autodoc_typehints = "bysource", "none"
exclude_patterns = ["**/.ipynb_checkpoints"]

_CONTENTS = {
    "Getting started": "/tour queues results sweeps-and-plots /buffer-size",
    "The four papers": "finite-pool /finite-pool tandem /tandem late-arrivals /late-arrivals "
    "scheduled /scheduled input-files",
    "Your own model": "networks chains infinite-chains /setup-times /priorities prism",
    "Checking": "verifying /your-own-formula review proofs calculus latex",
    "Reference": "reference limits benchmarks coverage ../CONTRIBUTING",
}


def _entry(page):
    """A slash marks a notebook."""
    if page[0] != "/":
        return f"docs/{page}"
    return f"Notebook: {page[1:].replace('-', ' ')} <notebooks{page}>"


def _add_contents(app, name, source):
    """The README has a table of its own, so the sidebar's is added only here."""
    for caption, pages in _CONTENTS.items() if name == "index" else ():
        paths = "\n".join(map(_entry, pages.split()))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{paths}\n```\n"


def setup(app):
    app.connect("source-read", _add_contents)
