"""Does a copy open and copy out like its original in PDFium, Poppler, MuPDF and pdf.js?

python -m benchmarks.viewers FOLDER [--pdfjs node_modules/pdfjs-dist]

Copies are made without the wording layer. Needs pdftotext and mutool, and Node.js for pdf.js.
"""

import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import click
import pypdfium2

from benchmarks.measuring import trial_site
from marker.api import Marker, Options
from underseal.errors import BadInput

TOLERATED = 0.002  # of the words
Viewer = Callable[[Path], tuple[str, str]]  # the text, and the complaints


def program(*words: object) -> Viewer:
    def view(pdf: Path) -> tuple[str, str]:
        command = [str(pdf if word is None else word) for word in words]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        return done.stdout, done.stderr + "failed" * bool(done.returncode)

    return view


def pdfium(pdf: Path) -> tuple[str, str]:
    with pypdfium2.PdfDocument(pdf) as opened:
        return "\n".join(page.get_textpage().get_text_range() for page in opened), ""


def faults(view: Viewer, original: Path, copy: Path) -> list[str]:
    def kinds(complaints: str) -> set[str]:
        return set(re.sub(r"\d+", "N", complaints).splitlines())

    (before, old), (after, new) = view(original), view(copy)
    words = Counter(before.split())
    lost = (words - Counter(after.split())).total()
    changed = [f"{lost} of {words.total()} words differ"] * (lost > TOLERATED * words.total())
    return changed + sorted(kinds(new) - kinds(old))


@click.command(help=__doc__)
@click.argument("folder", type=Path)
@click.option("--pdfjs", type=Path, help="The folder of npm's pdfjs-dist package.")
def main(folder: Path, pdfjs: Path | None) -> None:
    viewers = {
        "PDFium": pdfium,
        "Poppler": program("pdftotext", None, "-"),
        "MuPDF": program("mutool", "draw", "-q", "-F", "text", None),
    }
    if pdfjs:
        script = Path(__file__).with_name("pdfjs_text.mjs")
        viewers["pdf.js"] = program("node", script, pdfjs.absolute(), None)
    sound: Counter[str] = Counter()
    tried = 0
    with trial_site() as site, tempfile.TemporaryDirectory() as scratch:
        marker, copy = Marker(site / "marker"), Path(scratch, "copy.pdf")
        for path in sorted(folder.glob("*.pdf")):
            try:
                options = Options(("spacing", "font"), remove_signature=True)
                copy.write_bytes(
                    marker.sample(marker.register(path.read_bytes(), options).document)
                )
            except BadInput:
                continue
            tried += 1
            for name, view in viewers.items():
                found = faults(view, path, copy)
                sound[name] += not found
                for fault in found:
                    click.echo(f"{path.name}, {name}: {fault}")
    click.echo(", ".join(f"{name} {sound[name]}/{tried}" for name in viewers))


if __name__ == "__main__":
    main()
