"""A MkDocs hook that writes out the C++ headers and the Python reference.

Signatures come from the stubs, and text from the package. Generators that read only one of the
two miss the extension's types or its docstrings.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cio

_HEADERS = Path(__file__).parent.parent / "cpp" / "include" / "cio"


def on_page_markdown(markdown: str, **_: Any) -> str:
    for mark, sections in ("<!-- reference -->", _sections), ("<!-- headers -->", _headers):
        if mark in markdown:
            markdown = markdown.replace(mark, "\n\n".join(sections()))
    return markdown


def _headers() -> Iterator[str]:
    for path in sorted(_HEADERS.rglob("*.hpp")):
        yield f"### {path.relative_to(_HEADERS).as_posix()}"
        yield f"```cpp\n{path.read_text('utf-8')}```"


def documented() -> Iterator[tuple[str, list[str], str]]:
    """The name, arguments and docstring of each public function, class and member."""
    for _, node, value in _public():
        yield node.name, _arguments(_constructor(node)), _docstring(value)
        for method in filter(_is_shown, node.body if isinstance(node, ast.ClassDef) else []):
            text = _docstring(getattr(value, method.name))
            yield f"{node.name}.{method.name}", _arguments(method), text


def _public() -> Iterator[tuple[str, Any, Any]]:
    stubs = _definitions(Path(cio.__file__).with_name("_core.pyi"))
    for module in cio, cio.experiments, cio.plot:
        for name in module.__all__:
            value = getattr(module, name)
            if getattr(cio._core, name, None) is value:
                yield module.__name__, stubs[name], value
            elif not inspect.ismodule(value):
                source = value.__code__.co_filename if inspect.isfunction(value) else None
                node = _definitions(Path(source or inspect.getfile(value)))[name]
                yield module.__name__, node, value


def _sections() -> Iterator[str]:
    for module, node, value in _public():
        yield f"## {module}.{node.name}"
        yield from _describe(node, value)


def _constructor(node: Any) -> Any:
    if not isinstance(node, ast.ClassDef):
        return node
    return next((item for item in node.body if getattr(item, "name", "") == "__init__"), None)


def _is_shown(item: Any) -> bool:
    if not isinstance(item, ast.FunctionDef) or item.name.startswith("_"):
        return False
    return not any("setter" in ast.unparse(mark) for mark in item.decorator_list)


def _arguments(function: Any) -> list[str]:
    found = (
        [item for item in ast.walk(function.args) if isinstance(item, ast.arg)] if function else []
    )
    return [item.arg for item in found if item.arg not in ("self", "cls")]


def _definitions(path: Path) -> dict[str, Any]:
    return {getattr(node, "name", ""): node for node in ast.parse(path.read_text("utf-8")).body}


def _describe(node: Any, value: Any) -> Iterator[str]:
    members = node.body if isinstance(node, ast.ClassDef) else []
    if constructor := _constructor(node):
        yield f"```python\n{_signature(constructor, node.name)}\n```"
    yield _text(value)
    bases = [ast.unparse(base) for base in getattr(node, "bases", [])]
    yield from (f"It has all of `{base}`." for base in bases if base in cio.__all__)
    for item, following in zip(members, [*members[1:], None], strict=False):
        if _is_shown(item):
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


def _docstring(value: Any) -> str:
    """Without the signature that pybind11 puts first."""
    return re.sub(r"\A\w+\(.*\) -> .*\n*", "", inspect.getdoc(value) or "")


def _text(value: Any, joint: str = "\n\n") -> str:
    text, _, example = _docstring(value).partition("Example:\n")
    text = re.sub(r"^    (\w+): ", r"- `\1`: ", text.replace("Args:\n", ""), flags=re.M)
    code = f"```pycon\n{textwrap.dedent(example)}\n```" if example else ""
    return text.replace("\n\n", joint) + code
