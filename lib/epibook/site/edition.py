"""From pages as written to pages as published: outputs, claims, summaries and links."""

from collections.abc import Sequence
from pathlib import Path

from epibook.site.contents import left_out, page_names
from epibook.site.cuts import unlink
from epibook.site.pages import Page, execute_pages, load_page
from epibook.site.scorecard import Record, gather_claims
from epibook.site.summaries import fill_summaries


def finish_pages(
    root: Path, names: Sequence[str], cache: Path, pdf: bool = False
) -> tuple[list[Page], list[Record]]:
    """The pages `names`, which speak only of each other, and the claims that they checked."""
    pages = [load_page(root, name) for name in names]
    execute_pages(pages, root, cache)
    records = gather_claims(pages, root, whole=set(names) >= set(page_names(root)))
    fill_summaries(pages, records, root, pdf)
    unlink(pages, left_out(root, names))
    return pages, records
