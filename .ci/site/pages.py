"""MkDocs hooks: the pages that are made from other files, and the navigation.

The README is the home page, and its table of the manual is the navigation. Each script of
docs/examples is run, and becomes a page with its output. A script that fails stops the build.
"""

import ast
import inspect
import os
import pkgutil
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

import fluxscale_app

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((ROOT / "docs/examples").glob("*.py"))
FOR_CONTRIBUTORS = ("architecture.md", "CONTRIBUTING.md")
"""They are built, so that links lead somewhere, but stay out of the navigation and the search."""

_ROW = re.compile(r"^\| (?:\*\*(.+?)\*\*|\[(.+?)\]\(docs/(.+?\.md)\))", re.MULTILINE)
_RETURNED = (
    "upscaling.outputs.maps.FluxMap",
    "downscaling.result.Downscaled",
    "downscaling.result.Layer",
    "downscaling.comparison.Comparison",
    "core.errors.Problem",
)


def on_config(config: Any) -> None:
    parts: dict[str, list[Any]] = {}
    for part, title, page in _ROW.findall(_text(ROOT / "README.md")):
        if part:
            pages = parts[part] = []
        elif page not in FOR_CONTRIBUTORS:
            pages.append({title: page})
    parts["From Python"] = [*(f"examples/{script.stem}.md" for script in EXAMPLES), "api.md"]
    config.nav = [{"Home": "index.md"}, *({part: pages} for part, pages in parts.items())]


def on_files(files: Files, config: Any) -> None:
    made: dict[str, str | bytes] = {
        "index.md": _text(ROOT / "README.md").replace("](docs/", "]("),
        "CONTRIBUTING.md": _text(ROOT / "CONTRIBUTING.md").replace("](docs/", "]("),
        "CITATION.cff": _text(ROOT / "CITATION.cff"),
        "api.md": _api_page(),
    }
    for script in EXAMPLES:
        made.update(_example_files(script))
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))
    for name in FOR_CONTRIBUTORS:
        files.src_uris[name].inclusion = InclusionLevel.NOT_IN_NAV


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri in FOR_CONTRIBUTORS:
        page.meta["search"] = {"exclude": True}
    return markdown


def _example_files(script: Path) -> Iterator[tuple[str, str | bytes]]:
    tree, lines = ast.parse(_text(script)), _text(script).splitlines()
    code = "\n".join(lines[tree.body[0].end_lineno :]).strip()
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(
            [sys.executable, script],
            cwd=folder,
            env=os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if run.returncode:
            raise PluginError(f"{script.name} failed:\n{run.stderr}")
        pictures = {file.name: file.read_bytes() for file in Path(folder).glob("*.png")}
    parts = [
        f"# {ast.get_docstring(tree)}",
        f"```python\n{code}\n```",
        f"[Download the script]({script.name}). It prints:",
        f"```text\n{run.stdout.strip()}\n```",
        *(f"![The figure that the script saves]({name})" for name in pictures),
    ]
    yield f"examples/{script.stem}.md", "\n\n".join(parts)
    yield from ((f"examples/{name}", picture) for name, picture in pictures.items())


def _api_page() -> str:
    """The public names, and of their members those that the manual names."""
    named = {*re.findall(r"`(?:\w+\.)?(\w+)", _text(ROOT / "docs/python.md"))}
    public = filter(callable, (getattr(fluxscale_app, name) for name in fluxscale_app.__all__))
    classes = (pkgutil.resolve_name(f"fluxscale_app.{name}") for name in _RETURNED)
    parts = ["# API reference", "[The page on Python](python.md) shows how these fit together."]
    for each in (*sorted(public, key=inspect.isclass), *classes):
        members = [name for name in vars(each) if name in named or name in _tables(each)]
        options = f"    options:\n      members: {members or 'false'}"
        parts.append(f"::: {each.__module__}.{each.__name__}\n{options}")
    return "\n\n".join(parts)


def _tables(owner: Any) -> set[str]:
    """The members that give a DataFrame, which are all public."""
    getters = {name: getattr(member, "func", None) for name, member in vars(owner).items()}
    return {
        name
        for name, getter in getters.items()
        if getter and getter.__annotations__.get("return") is pd.DataFrame
    }


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
