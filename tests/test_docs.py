"""The docs stay true. Their Python examples run as doctests; the rest is checked here."""

import doctest
import inspect
import re
from pathlib import Path

import nbclient
import nbformat
import pytest

import exactq as xq
from exactq.limits import LIMITS
from tests.support import ROOT, exactq

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_print_what_the_page_shows_and_links_lead_somewhere(page):
    text = page.read_text()
    for source, name in re.findall(r"```latex\n(% (\w+\.tex)\n[^`]*)```", text):
        Path(name).write_text(source)
    for line, shown in re.findall(r"^\$ exactq (.*)\n((?:(?!\$ |```).*\n)*)", text, re.MULTILINE):
        _, out, err = exactq(line)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, out + err, flags), out + err
    for target in re.findall(r"\]\(([\w./-]+\.\w+)[)#]", text):
        assert (page.parent / target).exists()


def test_every_limit_is_listed_with_its_default():
    page = (ROOT / "docs/limits.md").read_text()
    listed = re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", page, re.MULTILINE)
    assert dict(listed) == {name: f"{limit.default:,}" for name, limit in LIMITS.items()}


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.name)
def test_notebooks_give_the_outputs_they_were_saved_with(path):
    def texts(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return "".join(output.get("text") or output.data["text/plain"] for output in outputs)

    notebook = nbformat.read(path, 4)
    saved = texts(notebook)
    nbclient.execute(notebook)
    assert saved
    assert texts(notebook) == saved


def _public():
    for name in xq.__all__:
        value = getattr(xq, name)
        if inspect.ismodule(value):
            yield from ((member, getattr(value, member)) for member in value.__all__)
            continue
        yield name, value
        for member, own in vars(value).items() if inspect.isclass(value) else ():
            if member[0] != "_" and (inspect.isroutine(own) or isinstance(own, property)):
                yield f"{name}.{member}", getattr(value, member)


def test_the_reference_has_every_public_name_with_its_parameters_and_an_example():
    page = (ROOT / "docs/reference.md").read_text()
    assert [name for name in xq.__all__ if not re.search(rf"[ .]{name}\b", page)] == []
    for name, value in _public():
        text = inspect.getdoc(value)
        assert ">>> " in text, name
        if inspect.isroutine(value):
            parameters = set(inspect.signature(value).parameters) - {"self"}
            assert set(re.findall(r":param (\w+):", text)) == parameters, name
