"""Link each name of the library that a page uses to its entry in the reference."""

import ast
import inspect
import pkgutil
import re
from functools import cache, reduce
from html import unescape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

# A dotted name as Pygments marks it up, or alone in inline code. Neither follows a dot.
NAME = r'<span class="n[nfc]?">[\w.]+</span>'
DOT = '<span class="o">.</span>'
IN_CELL = rf"(?<!{DOT}){NAME}(?:{DOT}{NAME})*+(?!<span class=\"o\">=</span><)"
INLINE = r'(?<=notranslate">)<span class="pre">[\w.]+(?:\(\))?</span>(?=</code>(?!</a>))'


@cache
def find(path: str) -> Any:
    try:
        return pkgutil.resolve_name(path)
    except (AttributeError, ImportError):  # such as an entry for a field with no default
        return object()


def follow(names: dict[str, Any], dotted: str) -> Any:
    first, *rest = dotted.split(".")
    return reduce(lambda value, name: getattr(value, name, None), rest, names.get(first))


def library_names(code: list[str]) -> dict[str, Any]:
    """What a page imports from the library. A name for a call's result stands for its class."""
    names: dict[str, Any] = {"epibook": find("epibook")}
    for source in (source for source in code if not re.search(r"^\s*[%!]", source, re.M)):
        for node in ast.parse(source).body:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("epibook"):
                names |= {a.asname or a.name: find(f"{node.module}.{a.name}") for a in node.names}
            elif isinstance(node, ast.Assign) and isinstance(node.value, ast.Call):
                made = follow(names, ast.unparse(node.value.func))
                if inspect.isfunction(made):
                    made = made.__annotations__.get("return")
                names.setdefault(ast.unparse(node.targets[0]), Result(made))
    return names


class Result:
    """A stand-in for an instance, whose attributes lead to the reference though it does not."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind

    def __getattr__(self, name: str) -> Any:
        field = name in getattr(self._kind, "__dataclass_fields__", ())
        return self._kind if field else getattr(self._kind, name)


def cell_code(tree: Any) -> list[Any]:
    """The blocks of a page that hold its cells' code."""
    cells = (x for x in tree.findall(nodes.Element) if x.get("nb_element") == "cell_code_source")
    return [block for cell in cells for block in cell.findall(nodes.literal_block)]


def _link(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if tree is None or "body" not in context:
        return
    names, entries = library_names([block.astext() for block in cell_code(tree)]), dict[int, str]()
    for path, entry in app.env.domaindata["py"]["objects"].items():
        address = f"{app.builder.get_relative_uri(page, entry.docname)}#{entry.node_id}"
        if entry.objtype != "attribute" and not entry.aliased:  # defaults are shared values
            entries.setdefault(id(find(path)), address)

    def link(match: re.Match[str]) -> str:
        dotted = unescape(re.sub(r"<.*?>|\(\)", "", match[0]))
        while dotted and id(follow(names, dotted)) not in entries:
            dotted = dotted.rpartition(".")[0]  # `fit.table.policy` leads to `fit.table`
        address = dotted and entries[id(follow(names, dotted))]
        # There are hundreds on a page, so they are no tab stops.
        linked = f'<a class="library" href="{address}" tabindex="-1">{match[0]}</a>'
        return linked if address else match[0]

    context["body"] = re.sub(f"{IN_CELL}|{INLINE}", link, context["body"])


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _link)
