"""The library's own source as a cell that runs by itself: its imports, its constants, and then the code."""

import ast
import inspect
import re
import sys
import textwrap
from typing import Any

from .. import listings

STEP = "# Step(x, prices, lower, upper, **notes) only reports: a point, prices, and the bounds that they prove\n"
# These hold no mathematics, so a listing does not explain them.
PLUMBING = {"Box", "InputError", "Polyhedron", "Product", "Routing", "Step"}
PLUMBING |= {"compiled", "matrix", "meter", "require", "whole"}
WIDTH = 120  # as in the source


def show_source(*functions: Any) -> None:
    """Show some functions or classes of the library, as code that can be typed into an empty cell."""
    from IPython.display import Markdown, display

    display(Markdown(f"````python\n{listing(*functions)}````"))


def listing(*functions: Any) -> str:
    """Their source, after the imports and the constants that they use. A last comment explains each unseen helper."""
    shown = [inspect.unwrap(getattr(function, "py_func", function)) for function in functions]
    names = {function.__name__ for function in shown}
    imports: set[tuple[str, str]] = set()
    constants, sources, last_place = {}, [], None
    for function in shown:
        module = sys.modules[function.__module__]
        source = textwrap.dedent(inspect.getsource(function))
        for name in _globals(source, vars(module)):
            if name.isupper() and isinstance(vars(module)[name], int | float):
                constants[name] = _constant(module, name)
            elif name not in names:
                imports.add(_origin(module, name))
        owner = function.__qualname__.rpartition(".")[0]
        place = f"{module.__name__.replace('.', '/')}.py" + f", in the class {owner}" * bool(owner)
        heading = "" if place == last_place else f"# {place}\n"
        sources.append(heading + source)
        last_place = place
    legend = STEP if (listings.__name__, "Step") in imports else ""
    top = "\n".join(filter(None, [_statements(imports) + legend, "".join(constants.values())]))
    return "\n\n".join(part.rstrip("\n") + "\n" for part in [top, *sources, _helpers(imports, sources)] if part.strip())


def _helpers(imports: set[tuple[str, str]], sources: list[str]) -> str:
    """The docstring of each function or class from `listings` that the sources call."""
    called = {ast.unparse(node.func) for node in ast.walk(ast.parse("".join(sources))) if isinstance(node, ast.Call)}
    lines = []
    for name in sorted(name for home, name in imports if home == listings.__name__):
        helper = getattr(listings, name)
        if (name in called or inspect.isfunction(helper)) and helper.__doc__ and name not in PLUMBING:
            summary = " ".join(f"{name}: {helper.__doc__}".split())
            lines += textwrap.wrap(summary, WIDTH, initial_indent="# ", subsequent_indent="#     ")
    return "\n".join(lines)


def _globals(source: str, namespace: dict[str, Any]) -> list[str]:
    """The names that this code takes from its module."""
    nodes = list(ast.walk(ast.parse(source)))
    used = [node.id for node in nodes if isinstance(node, ast.Name)]
    own = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    own |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return [name for name in dict.fromkeys(used) if name in namespace and name not in own]


def _origin(module: Any, name: str) -> tuple[str, str]:
    """Where a reader gets this name from, and the words after `import`. A plain `import` comes from nowhere."""
    if name in listings.__all__ and getattr(listings, name) is vars(module)[name]:
        return listings.__name__, name
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
            for alias in node.names:
                if name == (alias.asname or alias.name):
                    return getattr(node, "module", ""), ast.unparse(alias)
    return module.__name__, name


def _statements(imports: set[tuple[str, str]]) -> str:
    lines = [f"import {words}\n" for home, words in sorted(imports) if not home]
    for home in sorted({home for home, _ in imports if home}, key=lambda home: (home.startswith("pfm"), home)):
        start = f"from {home} import "
        names = ", ".join(sorted(words for at, words in imports if at == home))
        lines += [f"{start}{some.rstrip(',')}\n" for some in textwrap.wrap(names, WIDTH - len(start))]
    return "".join(lines)


def _constant(module: Any, name: str) -> str:
    """The line that defines a constant, with its reason, in this module or in the one that it came from."""
    others = [other for title, other in list(sys.modules.items()) if title.startswith("pfm.")]
    for home in [module, *others]:
        defines = vars(home).get(name) is vars(module)[name]
        if defines and (line := re.search(rf"^{name} = (.*?)(  #.*)?$", inspect.getsource(home), re.MULTILINE)):
            by_itself = not re.search("[A-Z]", line[1])  # it needs no other constant
            return f"{name} = {line[1] if by_itself else repr(vars(home)[name])}{line[2] or ''}\n"
    return f"{name} = {vars(module)[name]!r}\n"
