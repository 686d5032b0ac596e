"""The import rules of docs/architecture.md."""

import ast
import graphlib
import inspect
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from conftest import ROOT

LIB = ROOT / "lib"
SHARED = {"errors", "notes"}
FAMILIES = {"seicur", "greece", "mexico"}
ALLOWED = {
    "core": set(),
    "data": set(),
    "counts": set(),
    **{family: {"core", "counts"} for family in sorted(FAMILIES)},
    "publish": {"core", "counts", "data", *FAMILIES},
    "site": {"publish", "core", "counts", "data", *FAMILIES},
    "homework": {"site", "data"},
    "commands": {"homework", "site", "publish", "core", "counts", "data", *FAMILIES},
}
MODULES = {
    ".".join(path.relative_to(LIB).with_suffix("").parts).removesuffix(".__init__"): path
    for path in LIB.rglob("*.py")
}
PAGES = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/**/*.md"))


def imports(source):
    """Every module that is imported, within functions and for type checking too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "write imports in full"
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                yield name if name in MODULES else node.module


GRAPH = {name: set(imports(path.read_text(encoding="utf-8"))) for name, path in MODULES.items()}


def within(package):
    return {name for name in MODULES if f"{name}.".startswith(f"epibook.{package}.")}


def reached_from(names, graph=GRAPH):
    reached = set()
    while names := set(names) - reached:
        reached |= names
        parents = (name.rpartition(".")[0] for name in names)
        names = {*parents, *(other for name in names for other in graph.get(name, ()))}
    return reached


@pytest.mark.parametrize("package", ALLOWED)
def test_imports_run_one_way(package):
    used = {name for module in within(package) for name in GRAPH[module]}
    ours = {name for name in used if name.split(".")[0] == "epibook"}
    assert ours <= set(MODULES), "the library does not use its own old names"
    assert {name.split(".")[1] for name in ours} <= ALLOWED[package] | {package, *SHARED}


@pytest.mark.parametrize("package", ["core", "counts", "data", *sorted(FAMILIES)])
def test_the_lower_layers_do_not_draw(package):
    used = {name.split(".")[0] for module in within(package) for name in GRAPH[module]}
    assert not used & {"matplotlib", "IPython", "bokeh"}


def test_there_is_no_import_circle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) >= set(MODULES)


def test_site_holds_only_what_jupyter_book_calls():
    assert within("site") <= reached_from({"epibook.site.extension"})


def test_publish_holds_only_what_a_chapter_calls():
    lines = re.findall(r"^from epibook[\w.]* import [\w, ]+$", PAGES, re.MULTILINE)
    called = {}
    exec("\n".join(line for line in lines if "epibook.publish" in line), called)
    homes = {
        inspect.getmodule(value).__name__ for value in called.values() if inspect.getmodule(value)
    }
    # That the package exports a name does not show that a chapter calls it.
    assert within("publish") <= reached_from(homes, GRAPH | {"epibook.publish": set()})


def test_whatever_the_library_or_a_chapter_imports_is_a_declared_dependency():
    def key(name):
        return re.match(r"[\w-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = set(map(key, project["dependencies"] + project["optional-dependencies"]["pdf"]))
    modules = {name.split(".")[0] for names in GRAPH.values() for name in names}
    modules |= set(re.findall(r"^(?:from|import) (\w+)(?:\.\w+)*(?: import| as|$)", PAGES, re.M))
    providers = packages_distributions()
    outside = modules - {"epibook", *sys.stdlib_module_names}
    assert not [name for name in outside if not declared & set(map(key, providers[name]))]
