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
    "Getting started": "/notebooks/tour queues results sweeps-and-plots /notebooks/buffer-size",
    "The four papers": "finite-pool tandem late-arrivals scheduled input-files "
    "/notebooks/finite-pool /notebooks/tandem /notebooks/late-arrivals /notebooks/scheduled",
    "Your own model": "networks chains infinite-chains prism /notebooks/setup-times "
    "/notebooks/priorities",
    "Checking": "verifying review proofs calculus latex /notebooks/your-own-formula",
    "Reference": "reference limits benchmarks coverage /CONTRIBUTING",
}


def _add_contents(app, name, source):
    """The README has a table of its own, so the sidebar's is added only here."""
    for caption, pages in _CONTENTS.items() if name == "index" else ():
        paths = "\n".join(page if page[0] == "/" else f"docs/{page}" for page in pages.split())
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{paths}\n```\n"


def setup(app):
    app.connect("source-read", _add_contents)
