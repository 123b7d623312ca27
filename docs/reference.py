"""A MkDocs hook that writes the Python reference: signatures from the stubs, text from the package.

Generators that read only one of the two miss the extension's types or its docstrings.
"""

import ast
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cio

_MARK = "<!-- reference -->"


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(_MARK, "\n\n".join(_sections())) if _MARK in markdown else markdown


def _sections() -> Iterator[str]:
    stubs = _definitions(Path(cio.__file__).with_name("_core.pyi"))
    for module in cio, cio.experiments, cio.plot:
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.ismodule(value):
                continue
            is_native = getattr(cio._core, name, None) is value
            source = value.__code__.co_filename if inspect.isfunction(value) else None
            node = (stubs if is_native else _definitions(Path(source or inspect.getfile(value))))[
                name
            ]
            yield f"## {module.__name__}.{name}"
            yield from _describe(node, value)


def _definitions(path: Path) -> dict[str, Any]:
    return {getattr(node, "name", ""): node for node in ast.parse(path.read_text("utf-8")).body}


def _describe(node: Any, value: Any) -> Iterator[str]:
    members = node.body if isinstance(node, ast.ClassDef) else []
    constructor = next((item for item in members if getattr(item, "name", "") == "__init__"), None)
    if constructor or not members:
        yield f"```python\n{_signature(constructor or node, node.name)}\n```"
    yield _text(value)
    bases = [ast.unparse(base) for base in getattr(node, "bases", [])]
    yield from (f"It has all of `{base}`." for base in bases if base in cio.__all__)
    for item, following in zip(members, [*members[1:], None], strict=False):
        if isinstance(item, ast.FunctionDef) and not item.name.startswith("_"):
            if not any("setter" in ast.unparse(mark) for mark in item.decorator_list):
                yield f"- `{_signature(item, item.name)}`: {_text(getattr(value, item.name), ' ')}"
        elif isinstance(item, ast.AnnAssign | ast.Assign) and not ast.unparse(item).startswith("_"):
            note = following.value.value if isinstance(following, ast.Expr) else ""
            yield f"- `{ast.unparse(item)}` {note}"


def _signature(function: ast.FunctionDef, name: str) -> str:
    result = "" if function.name == "__init__" else ast.unparse(function.returns)
    if any(ast.unparse(mark) == "property" for mark in function.decorator_list):
        return f"{name}: {result}"
    arguments = re.sub("^(self|cls)(, )?", "", ast.unparse(function.args))
    return f"{name}({arguments}){' -> ' if result else ''}{result}".replace("_core.", "")


def _text(value: Any, joint: str = "\n\n") -> str:
    """Without the signature that pybind11 puts first, and with the arguments as a list."""
    text = re.sub(r"\A\w+\(.*\) -> .*\n*", "", inspect.getdoc(value) or "")
    text = re.sub(r"^    (\w+): ", r"- `\1`: ", text.replace("Args:\n", ""), flags=re.M)
    return text.replace("\n\n", joint)
