"""Write into a user's folders without losing their work, and keep their text as text."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path

from epibook.data.locations import bundled_root
from epibook.errors import InputError
from epibook.site.files import write_if_changed

BOOK_PARTS = (
    "_config.yml",
    "_toc.yml",
    "book",
    "data/README.md",
    "data/claims",
    "data/snapshot",
    "docs",
    "LICENSE",
)
STARTER = Path(__file__).with_name("starter")  # a copy's own Makefile and README
WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def write_new(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write the files that `folder` lacks. Returns those that it has with other contents."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    kept = []
    for name, content in files.items():
        path = folder / name
        if not os.path.lexists(path):
            write_if_changed(path, content)
        elif not path.is_file() or path.read_bytes() != content:
            kept.append(name)
    return kept


def refuse_to_replace(path: Path, unedited: bool, likely_ours: bool, flag: str) -> None:
    """Pass only a file known to be `unedited`, or one from an early release, which is copied."""
    if not path.stat().st_mode & 0o200:
        raise InputError(f"{path} is read-only, so it was left as it is. Choose another {flag}.")
    copy = {f"{path.name}.old": path.read_bytes()}
    if not unedited and (not likely_ours or write_new(path.parent, copy)):
        cause = "epibook did not write it, or it has been edited"
        raise InputError(f"{path} was left as it is: {cause}. Move it, or choose another {flag}.")


def book_files() -> dict[str, bytes]:
    """The sources of this installation's book, and what its author needs, by path."""
    root = bundled_root()
    paths = (path for part in BOOK_PARTS for path in [root / part, *(root / part).rglob("*")])
    return {path.name: path.read_bytes() for path in STARTER.iterdir()} | {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in sorted(paths)
        if path.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(path.parts)
    }


def file_stem(name: str, trusted: bool = False) -> str:
    """A name that is safe on any file system. Different untrusted names get different stems."""
    stem = "-".join(re.findall(r"[^\W_]+", name))[:50]
    if stem and not WINDOWS_DEVICES.fullmatch(stem) and (trusted or stem.replace("-", " ") == name):
        return stem
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return f"{stem or 'region'}-{digest}"


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
