"""The `build`, `slides`, `pdf`, `copy` and `notebooks` commands."""

from pathlib import Path
from typing import Annotated

import typer

from epibook.data.locations import PACKAGE, book_root
from epibook.errors import EpibookError, InputError

Only = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Only those with this in their path.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Put _build here.")]


def _root_and_output(out: Path | None) -> tuple[Path, Path]:
    root = book_root().resolve()
    installed = root == PACKAGE / "bundle"  # never write inside the installed package
    return root, (out or (Path.cwd() if installed else root)).resolve() / "_build"


def _write_keeping_edits(folder: Path, files: dict[str, bytes]) -> None:
    from epibook.commands.writing import write_new

    new = sum(not (folder / name).exists() for name in files)
    kept = write_new(folder, files)
    for name in kept:
        print(f"Kept your {name}, which differs. Move it away to get the book's version.")
    print(f"Wrote {new} files in {folder}; {len(files) - len(kept) - new} were up to date.")


def build(only: Only = None, out: Out = None) -> None:
    """Execute the chapters that changed, and render the book into _build/html."""
    from epibook.commands import build

    root, output = _root_and_output(out)
    print(f"Open {build.preview(root, output, only) if only else build.build(root, output)}")


def slides(only: Only = None, out: Out = None) -> None:
    """Build the book with its slides, or preview some decks with just the pages that they use."""
    from epibook.commands import build
    from epibook.site.contents import page_names
    from epibook.site.slides import decks

    root, output = _root_and_output(out)
    every = decks(root, names := page_names(root))
    chosen = [deck for deck in every if not only or any(part in deck for part in only)]
    if not chosen:
        raise InputError(f"There is no such deck. This book has: {', '.join(every) or 'none'}.")
    if only:
        build.preview(root, output, [page for d in chosen for page in every[d][1]] or names[:1])
        output /= "preview/_build"
    else:
        build.build(root, output)
    print(*(f"Open {output / 'html' / 'slides' / deck}.html" for deck in chosen), sep="\n")


def pdf(out: Out = None) -> None:
    """Build the book, and print it to _build/epibook.pdf with Chromium."""
    try:
        from epibook.commands.pdf import write_pdf
    except ImportError:
        raise EpibookError(
            "The PDF needs two more packages: pip install playwright pypdf"
        ) from None

    print(f"Open {write_pdf(*_root_and_output(out))}")


def copy(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Copy the book's sources and data into DIR, to edit and build. Overwrites nothing."""
    from epibook.commands.writing import book_files

    _write_keeping_edits(folder, book_files())
    print("Run `epibook build` there to build the book.")


def notebooks(
    folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path("notebooks"), only: Only = None
) -> None:
    """Write notebooks for a class: DIR/students without solutions, DIR/solutions with them."""
    from epibook.commands.build import finished_pages
    from epibook.site.notebooks import notebook_files, plain_notebooks

    root, output = _root_and_output(None)
    pages, _ = finished_pages(root, output, only or ())
    files = notebook_files(plain_notebooks(pages, root, solutions=False), "students")
    _write_keeping_edits(folder, files | notebook_files(plain_notebooks(pages, root), "solutions"))
