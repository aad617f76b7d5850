"""Rewrites the output that the manual's pages show: `uv run python -m docs.examples [PAGE...]`."""

import shutil
import sys
import tempfile
from pathlib import Path

from docs.transcripts import printed, replayed

DOCS = Path(__file__).parent
REFRESH = "reserving refresh --direct"
EXAMPLE_BOOK = ["reserving load bundled:schedule-p --company 1767 --line other_liability", REFRESH]
# What a page's text has its reader run before its first output, where that is not the example book.
# A page that is given None shows output from files of its own, and is kept by hand.
BEFORE = {
    "commands.md": EXAMPLE_BOOK[:1],
    "loading.md": None,
    "quarterly.md": [EXAMPLE_BOOK[0], f"{REFRESH} --as-of 2006-12-31", REFRESH],
    "review.md": [*EXAMPLE_BOOK, f"{REFRESH} --what-if --set tail=1.02"],
    "structure.md": ["reserving load cycle_q4.csv --company Example", REFRESH],
    "backtest.md": [
        "reserving load bundled:schedule-p --company 1767",
        "reserving backtest --years 2003-2007 --direct",
    ],
    "industry.md": ["reserving load bundled:schedule-p --line medical_malpractice", REFRESH],
    "quarter-ends.md": ["reserving load cycle_q4.csv cycle_q1.csv --company Example", REFRESH],
    "collective-risk.md": None,
    "pareto.md": None,
}


def rewrite(page):
    text, before = page.read_text(encoding="utf-8"), BEFORE.get(page.name, EXAMPLE_BOOK)
    if before is None or "```console" not in text:
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(DOCS / "tutorial", Path(scratch) / "project")
        replayed(text.partition("```console")[0], folder)  # which writes the page's first settings
        for line in before:
            printed(line, folder)
        page.write_text(replayed(text, folder), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for each in map(Path, sys.argv[1:] or [*DOCS.glob("*.md"), *DOCS.glob("methods/*.md")]):
        rewrite(each)
