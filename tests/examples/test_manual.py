"""The manual is true: its snippets run, its links resolve, and so do the docstrings' examples.

A page's blocks run in order, in a directory that holds the examples, both at its top and in docs/examples.

- `python` blocks share one namespace.
- A `toml` block is a whole spec. A first line such as `# name.toml` saves it under that name.
- In an `sh` block, lines that start with `lmifir` run. They exit with 0, or with N if they end in `# exit N`.
"""

import contextlib
import doctest
import importlib
import io
import pkgutil
import re
import shlex
import shutil
import textwrap
from pathlib import Path
from urllib.parse import unquote

import matplotlib
import pytest
from matplotlib import pyplot

import lmifir
from lmifir.cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    for copy in (tmp_path, tmp_path / "docs" / "examples"):
        shutil.copytree(ROOT / "docs" / "examples", copy, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield tmp_path
    pyplot.close("all")


def run_command(line):
    words = shlex.split(line, comments=True)
    target = None
    if words[-2:-1] == [">"]:
        words, target = words[:-2], Path(words[-1])
    with contextlib.redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit) as stop:
        main(words[1:])
    if target:
        target.write_text(output.getvalue(), encoding="utf-8")
    expected = re.search(r"# exit (\d+)\s*$", line)
    assert stop.value.code == (int(expected[1]) if expected else 0), f"{line}\n{output.getvalue()}"


def run_page(page):
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in FENCE.finditer(text):
        language, body, line = block[2], textwrap.dedent(block[3]), text.count("\n", 0, block.start(3))
        if language == "python":
            exec(compile("\n" * line + body, str(page), "exec"), namespace)
        elif language == "toml":
            name = re.match(r"# ([\w.-]+\.toml)\s*\n", body)
            path = Path(name[1] if name else f"{page.stem}-line-{line}.toml")
            path.write_text(body, encoding="utf-8")
            lmifir.load_spec(path)
        elif language == "sh":
            for command in body.replace("\\\n", " ").splitlines():
                if command.split()[:1] == ["lmifir"]:
                    run_command(command)


def anchors(page):
    headings = re.findall(r"^#+ +(.*?) *$", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", prose):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if re.match(r"[a-z]+:", link):
            continue
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            yield link


@every_page
def test_snippets_run(page, workplace):
    run_page(page)


@every_page
def test_relative_links_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize(
    ("language", "body", "error"),
    [
        ("python", "assert 1 == 2", AssertionError),
        ("toml", "numtaps = 3", lmifir.SpecError),
        ("sh", "lmifir design absent.toml", AssertionError),
        ("sh", "lmifir --version  # exit 1", AssertionError),
    ],
)
def test_a_false_snippet_is_noticed(language, body, error, workplace):
    page = workplace / "page.md"
    page.write_text(f"```text\nnot run\n```\n\n```{language}\n{body}\n```\n")
    with pytest.raises(error):
        run_page(page)


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `title`\n[a](#a-title) [b](page.md#other) [`c`](absent.md) [d](https://example.org) `x[0](1)`")
    assert list(broken_links(page)) == ["page.md#other", "absent.md"]


def test_docstring_examples(workplace):
    names = [found.name for found in pkgutil.walk_packages(lmifir.__path__, "lmifir.")]
    modules = [lmifir, *(importlib.import_module(name) for name in names if name != "lmifir.__main__")]
    results = {module.__name__: doctest.testmod(module, verbose=False) for module in modules}
    assert sum(result.attempted for result in results.values()) > 0
    assert [name for name, result in results.items() if result.failed] == []
