"""The `epibook` command."""

import io
import sys

import typer

from epibook.commands import book, files, fits, homework
from epibook.errors import EpibookError

app = typer.Typer(
    help="Reproduce four COVID-19 modelling papers, or run their models on your own data.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in (
    book.build,
    book.slides,
    book.pdf,
    book.copy,
    book.notebooks,
    fits.fit,
    fits.report,
    files.read,
    files.download,
    homework.homework,
    homework.mark,
):
    app.command()(command)


def main() -> None:
    """Run the command. Bad input ends in one message and exit status 1."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a region's name may not fit the terminal's code
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except EpibookError as error:
        sys.exit(f"epibook: {error}")
    except OSError as error:
        sys.exit(f"epibook: {error.filename}: {error.strerror}" if error.filename else str(error))
