"""Turn the MyST that the book uses into Markdown that any notebook viewer can show."""

import ast
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pybtex.database import parse_file
from pybtex.richtext import Text

from epibook.errors import EpibookError
from epibook.publish.display import GLUE_TEXT
from epibook.publish.live.output import TAG
from epibook.site.pages import Page
from epibook.site.text import markdown_text

DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<name>[\w-]+)\} *(?P<title>.*)\n"
    r"(?::\w[\w-]*:.*\n)*(?P<body>(?:.*\n)*?)(?P=fence) *$",
    re.MULTILINE,
)
ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
LABELLED_EQUATION = re.compile(r"\s*\$\$ *\(([\w:-]+)\)")


@dataclass(frozen=True)
class Source:
    """An entry of the bibliography."""

    authors: str
    year: str
    title: str


def bibliographies(root: Path) -> list[Path]:
    return sorted(path for path in root.glob("book/**/*.bib") if ".ipynb_check" not in str(path))


def read_sources(root: Path) -> dict[str, Source]:
    sources = {}
    files = (parse_file(path, encoding="utf-8") for path in bibliographies(root))
    for key, entry in (item for file in files for item in file.entries.items()):
        names = [str(Text.from_latex(" ".join(p.last_names))) for p in entry.persons["author"]]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        title = str(Text.from_latex(entry.fields["title"]))
        sources[key] = Source(authors, entry.fields["year"], title)
    return sources


def figure_of(cell: Mapping[str, Mapping]) -> Mapping[str, str]:
    """The name and caption of the figure that a code cell drew, if it drew one."""
    shown = (output.get("data", {}) for output in cell.get("outputs", []))
    drew = any("image/png" in data or TAG in data.get("text/html", "") for data in shown)
    return cell["metadata"].get("mystnb", {}).get("figure", {}) if drew else {}


def numbered_labels(page: Page) -> dict[str, str]:
    """How a page's own notebook refers to its figures and equations, by label."""
    figures = [figure for cell in page.notebook.cells if (figure := figure_of(cell))]
    prose = "\n".join(cell.source for cell in page.notebook.cells if cell.cell_type == "markdown")
    labels = {figure.get("name", ""): f"Figure {n}" for n, figure in enumerate(figures, 1)}
    labels |= dict.fromkeys(re.findall(r"\{exercise\}.*\n:label: (\S+)", prose), "Exercise")
    return labels | {name: f"({n})" for n, name in enumerate(LABELLED_EQUATION.findall(prose), 1)}


@dataclass
class PlainMarkdown:
    """Converts the prose of one page. `labels` covers the figures and equations it may cite."""

    page: Page
    labels: Mapping[str, str]
    sources: Mapping[str, Source]
    glued: dict[str, str] = field(init=False)

    def __post_init__(self) -> None:
        self.glued = {
            output.metadata["scrapbook"]["name"]: ast.literal_eval(output.data[GLUE_TEXT])
            for output in self.page.outputs()
            if GLUE_TEXT in output.get("data", {})
        }

    def __call__(self, text: str) -> str:
        text = DIRECTIVE.sub(self._directive, text)
        text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)
        text = LABELLED_EQUATION.sub(lambda m: f" \\tag{{{self.labels[m[1]][1:-1]}}}\n$$", text)
        text = re.sub(r"(\]\([\w./-]+)\.md(?=[#)])", r"\1.ipynb", text)
        text = re.sub(r'<a class="slides"[^>]*>(.*?)</a>', r"\1", text)
        text = re.sub(r'(<a href="[\w./-]+)\.html(?=[#"])', r"\1.ipynb", text)
        return ROLE.sub(self._role, text).strip()

    def _directive(self, match: re.Match[str]) -> str:
        name, title, body = match["name"], match["title"].strip(), match["body"].strip("\n")
        match name:
            case "admonition" | "note" | "tip" | "warning":
                quoted = f"**{title or name.capitalize()}**\n\n{body}"
                return textwrap.indent(quoted, "> ", lambda line: True)
            case "exercise":
                return f"### Exercise: {title}\n\n{body}"
            case "solution" | "solution-start":
                return f"**Solution**\n\n{body}"
            case "solution-end":
                return ""
            case "glossary":
                return re.sub(r"^(\S.*)\n +", r"**\1**: ", body, flags=re.MULTILINE)
            case "bibliography":
                ordered = sorted(self.sources.values(), key=lambda s: (s.authors, s.year))
                return "\n".join(f"- {s.authors} ({s.year}). {s.title}." for s in ordered)
            case "eval-rst":
                modules = re.findall(r"automodule:: (\S+)", match[0])
                return "\n\n".join(
                    f'Run `help("{module}")` for its reference.' for module in modules
                )
            case "math":
                return f"$$\n{body}\n$$"
        return f"{title}\n\n{body}".strip()  # an author's other directives keep their words

    def _role(self, match: re.Match[str]) -> str:
        role, target = match.groups()
        try:
            match role:
                case "glue:text":
                    return markdown_text(self.glued[target])
                case "numref" | "eq" if "<" in target:
                    return ""  # a bare number, which notebooks do not have
                case "numref" | "eq":
                    return self.labels.get(target, target)
                case "term" | "ref" | "doc":
                    return target.split(" <")[0]
                case "cite:t" | "cite:p" | "cite":
                    cited = [self.sources[key.strip()] for key in target.split(",")]
                    if role == "cite:t":
                        return ", ".join(f"{s.authors} ({s.year})" for s in cited)
                    return f"({'; '.join(f'{s.authors} {s.year}' for s in cited)})"
        except KeyError:
            raise EpibookError(f"{self.page.name}: {match[0]} refers to nothing.") from None
        return f"${target}$" if role == "math" else target
