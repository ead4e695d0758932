"""The demo's story. Each step runs the very command that it prints."""

import io
import re
import secrets
import shlex
import textwrap
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import click

from underseal.cli import root
from underseal.errors import NotAuthorised, NotTraced
from underseal.files import read_file, write_file

READERS = ("reader-a@example.org", "reader-b@example.org", "reader-c@example.org")
SCREENSHOT_DPI = 144
MARKER, TRACER, COURT, ESCROW = (
    (role, "--home", f"site/{role}") for role in ("marker", "tracer", "court", "escrow")
)


def play(folder: Path, pdf: Path) -> None:
    write_file(folder / "original.pdf", read_file(pdf))
    with chdir(folder):
        _say("1. Set up a trial installation.")
        _run("init", "site")

        _say("2. Staff register the document, and issue three copies that look alike.")
        registered = _run(*MARKER, "register", "original.pdf")
        document = re.findall(r"\b[0-9a-f]{16}\b", registered)[0]
        for number, reader in enumerate(READERS, 1):
            _run(*MARKER, "issue", document, "--to", reader, "--out", f"copy-{number}.pdf")

        leaker = secrets.randbelow(len(READERS))
        copy = f"copy-{leaker + 1}.pdf"
        _say("3. One reader, picked at random, leaks a cropped screenshot: leak.png.")
        _screenshot(Path(copy), Path("leak.png"))

        _say("4. The tracer proves that it is a real copy, and learns no name.")
        outputs = ("--evidence", "leak.evidence", "--report", "report.html")
        if not _run(*TRACER, "trace", "leak.png", *outputs, may_fail=NotTraced.exit_code):
            _say("That screenshot shows too little of this document. The whole file leaks instead.")
            _run(*TRACER, "trace", copy, *outputs)

        _say("5. Evidence alone opens nothing: the escrow wants an order.")
        _run(*ESCROW, "open", "leak.evidence", may_fail=NotAuthorised.exit_code)

        _say("6. A judge signs an order. Even that opens nothing until it is on the record.")
        case = ("--case", "DEMO-1", "--grounds", "An invented case, for the demo")
        _run(*COURT, "order", "leak.evidence", *case, "--out", "leak.order")
        _run(*ESCROW, "open", "leak.order", may_fail=NotAuthorised.exit_code)
        _run(*ESCROW, "record", "leak.order", "--evidence", "leak.evidence")

        _say("7. Only now does the escrow name the reader.")
        _run(*ESCROW, "open", "leak.order")
        click.echo(f"  (The leak was made from {copy}, issued to {READERS[leaker]}.)")

        _say("8. The refusals, the order and the opening all stand in the log.")
        _run(*ESCROW, "log", "show")
        _run(*ESCROW, "log", "verify")


def _say(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def _run(*words: str, may_fail: int = 0) -> str:
    """Run a command. Returns what it printed, or nothing if it failed in the way allowed."""
    click.secho(f"$ underseal {shlex.join(words)}", fg="cyan")
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        code = root.main(words, "underseal", standalone_mode=False) or 0
    unexpected = code not in (0, may_fail)
    click.echo(textwrap.indent(printed.getvalue(), "  "), nl=False, err=unexpected)
    if unexpected:
        raise click.exceptions.Exit(code)
    return "" if code else printed.getvalue()


def _screenshot(pdf: Path, out: Path) -> None:
    """The middle of the fullest of the first pages, as a screen would show it."""
    import pypdfium2

    with pypdfium2.PdfDocument(pdf) as opened:
        pages = [opened[number] for number in range(min(len(opened), 10))]
        page = max(pages, key=lambda page: page.get_textpage().count_chars())
        margin = 0.3 * page.get_height()
        page.render(SCREENSHOT_DPI / 72, crop=(0, margin, 0, margin)).to_pil().save(out)
