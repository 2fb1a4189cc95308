"""Build the book of a checkout: run the lessons, write the slides, then let Sphinx write the pages."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from .. import InputError
from ..views.authoring import checked
from .decks import slides
from .labs.copies import handouts, pages
from .lessons import PACKAGE, executed, notebooks, read, say


def build(site: Path, source: Path, lessons: list[str]) -> int:
    """Gather the pages in `source`, and write the site. Returns Sphinx's exit code: any warning is an error."""
    slides(site / "slides", lessons)
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(PACKAGE.parent / "book", source)
    subprocess.check_call([sys.executable, "-m", "benchmarks", "--plots", source], cwd=PACKAGE.parent)
    (source / "lessons" / "labs").mkdir(parents=True)
    for lesson in notebooks():
        text = _page(executed(lesson, site / "slides" / "assets") or lesson)
        (source / "lessons" / lesson.name).write_text(text, "utf-8")
    for lab, page in zip(handouts(), pages(site / "slides" / "assets", not lessons), strict=True):
        text = _page(page).replace("../slides/assets/", "../../slides/assets/")
        (source / "lessons" / "labs" / lab.name).write_text(text, "utf-8")
    for page in (source / "map").glob("*.md"):  # `21_width` becomes a link that reads 2.1
        text = re.sub(r"`((\d)(\d)_\w+)`", r"[\2.\3](../lessons/\1.ipynb)", page.read_text("utf-8"))
        page.write_text(text.replace("[0.0]", "[Tour]"), "utf-8")
    for old in site.iterdir():  # a page that was renamed must not linger
        if old.name != "slides":
            shutil.rmtree(old) if old.is_dir() else old.unlink()
    say("Writing the pages.")
    options = ["--fail-on-warning", "--quiet", "--doctree-dir", str(source / "_doctrees")]
    code = subprocess.call([sys.executable, "-m", "sphinx", *options, source, site])
    trim(site)
    return code


def trim(site: Path) -> None:
    """Drop what the theme ships and no reader needs. Its icons come as fonts too, so their 1.5 MB script can go."""
    static = site / "_static"
    for source_map in static.rglob("*.map"):
        source_map.unlink()
    shutil.rmtree(static / "locales", ignore_errors=True)
    for script in static.glob("scripts/fontawesome.js"):
        script.write_text("")
    search = re.compile(r'<script src="[\w./]*(searchtools|language_data|searchindex)\.js"></script>')
    for page in set(site.rglob("*.html")) - {site / "search.html"}:  # only that page searches
        page.write_text(search.sub("", page.read_text("utf-8")), "utf-8")


def _page(lesson: Path) -> str:
    """The notebook for a reader who cannot run it. Code that only imports, draws or checks is folded away."""
    notebook = read(lesson)
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if claim := checked(cell):
            tags.append("hide-input")
            cell.metadata.mystnb = dict.fromkeys(("code_prompt_show", "code_prompt_hide"), claim)
        elif cell.cell_type == "code" and "exercise" not in tags:
            drawn = any("text/html" in o.get("data", ()) or "text/markdown" in o.get("data", ()) for o in cell.outputs)
            if drawn and re.fullmatch(r"(from .*\s+)*((lesson|tour)\.\w+(\(\))?|show_source\(.*\))", cell.source):
                tags.append("remove-input")
            elif "no-slide" in tags or (drawn and "with figure(" in cell.source):
                tags.append("hide-input")
    return json.dumps(notebook).replace('src=\\"assets/', 'src=\\"../slides/assets/')  # the decks hold the figures


def main() -> int:
    parser = argparse.ArgumentParser(prog="run.py book", description="Build the book and the slides in _build/html.")
    parser.add_argument("lessons", nargs="*", metavar="LESSON", help="run only these lessons, such as 21 or 00_tour")
    parser.add_argument("--quick", action="store_true", help="record only a few runs of each explorer")
    arguments, folder = parser.parse_args(), PACKAGE.parent / "_build"
    if arguments.quick:
        os.environ["PFM_GRID"] = "quick"
    try:
        code = build(folder / "html", folder / "source", arguments.lessons)
    except InputError as error:
        parser.error(str(error))
    say("The book has the faults above." if code else f"The book starts at {(folder / 'html/index.html').as_uri()}")
    return code


if __name__ == "__main__":
    sys.exit(main())
