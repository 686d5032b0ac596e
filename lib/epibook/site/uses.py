"""Link each entry of the reference to the passage that first uses it: links.py, the other way."""

import re
from collections.abc import Iterator
from itertools import accumulate, product
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

from epibook.site.links import Result, cell_code, find, follow, library_names

NO_USE = re.compile(r"^\s*from \S+ import (\([^)]*\)|.*)|#.*", re.M)  # imports and comments


def _note_passages(app: Sphinx, tree: Any) -> None:
    """Keep the page's code by section, where Sphinx will forget it when the page changes."""
    passages, code = [], cell_code(tree)
    for node in tree.findall(lambda node: node in code or isinstance(node, nodes.literal)):
        around = [node]
        while around[-1].parent:
            around.append(around[-1].parent)
        folded = any({"tag_hide-input", "dropdown"} & set(box["classes"]) for box in around)
        titled = (x for x in around if x.tagname == "section" and x[0].tagname == "title")
        if code and (section := next(titled, None)):
            text = NO_USE.sub("", node.astext())
            passages.append((folded, section["ids"][0], section[0].astext(), text))
    app.env.metadata[app.env.docname]["uses"] = [block.astext() for block in code], passages


def _named(text: str, names: dict[str, Any]) -> Iterator[int]:
    """The library's objects that the text names, and the classes of their results."""
    for dotted in re.findall(r"(?<![\w.\"'])[A-Za-z_][\w.]*+(?!=[^=])", text):
        for start in accumulate(dotted.split("."), "{}.{}".format):
            value = follow(names, start)
            if not isinstance(value, Result):
                yield from (id(value), id(getattr(value, "__annotations__", {}).get("return")))


def _find_first_uses(app: Sphinx, env: Any) -> set[str]:
    """The pages of the reference, if a first use has moved. Code on show counts before folded."""
    entries, uses, wanted = env.domaindata["py"]["objects"], [], {}
    for path, entry in entries.items():
        owner, _, name = path.rpartition(".")
        member = entry.objtype in ("attribute", "method", "property")
        wanted[entry.node_id] = (id(find(owner)), name) if member else (id(find(path)), "")
    for page in env.collect_relations():  # in the order of the contents
        code, passages = env.metadata[page].get("uses", ([], []))
        names, seen = library_names(code), set[int]()
        for folded, anchor, heading, text in passages:
            seen |= (named := set(_named(text, names)))
            # `x.name` uses a member of any class that the page has met.
            used = {*product(named, [""]), *product(seen, re.findall(r"\.(\w+)", text))}
            title = " › ".join(dict.fromkeys([env.titles[page].astext(), heading]))
            uses.append((folded, used, (page, anchor, title)))
    uses.sort(key=lambda use: use[0])
    before, env.epibook_uses = getattr(env, "epibook_uses", {}), {}
    for label, key in wanted.items():
        options = ("Used in ", key), ("Its class is used in ", (key[0], ""))
        found = ((lead, *where) for lead, k in options for _, used, where in uses if k in used)
        env.epibook_uses[label] = next(found, None)
    return set() if before == env.epibook_uses else {entry.docname for entry in entries.values()}


def _add_links(app: Sphinx, tree: Any, here: str) -> None:
    for entry in tree.findall(addnodes.desc):
        if use := getattr(app.env, "epibook_uses", {}).get(next(iter(entry[0]["ids"]), None)):
            lead, page, anchor, title = use
            link = make_refnode(app.builder, here, page, anchor, nodes.Text(title))
            entry[-1].insert(0, nodes.paragraph("", lead, link, classes=["first-use"]))


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _note_passages)
    app.connect("env-updated", _find_first_uses)
    app.connect("doctree-resolved", _add_links)
