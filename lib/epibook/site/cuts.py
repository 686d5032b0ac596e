"""Fit the prose to the pages that are there, in a book from which some have been cut."""

import posixpath
import re
from collections.abc import Mapping, Set

from epibook.errors import EpibookError
from epibook.site.contents import page_name
from epibook.site.pages import Page

CONDITION = re.compile(r"\{\{ if ([^}]+) \}\}((?:(?!\{\{ if ).)*?)\{\{ end \}\}", re.DOTALL)
LINK = re.compile(r"(?<!!)\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\(([^()\s#]+)(?:#[^()\s]*)?\)")
REFERENCE = re.compile(r"\{(numref|eq|ref|doc)\}`(?:([^`<]+?) *<)?([^`<>]+)>?`")
LABEL = re.compile(r"(?:\bname:|:label:) *([\w:-]+)|\$\$ *\(([\w:-]+)\)|^\(([\w:-]+)\)=", re.M)
THINGS = {"fig": "a figure", "eq": "an equation", "ex": "an exercise"}


def keep_what_holds(text: str, present: Set[str], page: str) -> str:
    """Keep each `{{ if A B }}…{{ end }}`, innermost first, only if A and B are `present`."""
    count = 1
    while count:
        text, count = CONDITION.subn(lambda m: m[2] if {*m[1].split()} <= present else "", text)
    if "{{ if " in text:
        raise EpibookError(f"{page}: an {{{{ if }}}} has no {{{{ end }}}}.")
    return text


def _title(name: str, source: str) -> str:
    heading = re.search(r"^# (.+)", source, re.M)
    return f"“{heading[1] if heading else posixpath.basename(name)}”"


def unlink(pages: list[Page], absent: Mapping[str, str]) -> None:
    """Make text of each link into the `absent` pages. A link to nothing stays, and is an error."""
    homes = {
        "".join(groups): _title(name, source)
        for name, source in absent.items()
        for groups in LABEL.findall(source)
    }
    for page in pages:  # an unlisted draft may be a copy of a page that is here
        for cell in page.notebook.cells:
            for groups in LABEL.findall(f"{cell.source}\n{cell.metadata}".replace("'", "")):
                homes.pop("".join(groups), None)

    def target(address: str) -> str:
        path = posixpath.join(posixpath.dirname(page.name), address)
        return page_name(posixpath.normpath(path).lstrip("/"))

    def reference(match: re.Match[str]) -> str:
        role, words, label = match.groups()
        if role == "doc" and (name := target(label)) in absent:
            return words or _title(name, absent[name])
        if label not in homes:
            return match[0]
        thing = THINGS.get(re.split("[-:]", label)[0], "a passage")
        opens = re.search(r"(\A|\n|[.?!] )\Z", match.string[: match.start()])
        return (words or f"{thing.capitalize() if opens else thing} of {homes[label]}").strip()

    def unlinked(text: str) -> str:
        text = LINK.sub(lambda link: link[1] if target(link[2]) in absent else link[0], text)
        return REFERENCE.sub(reference, text)

    for page in pages:
        for cell in page.notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = unlinked(cell.source)
            elif "caption" in (figure := cell.metadata.get("mystnb", {}).get("figure", {})):
                figure["caption"] = unlinked(figure["caption"])
