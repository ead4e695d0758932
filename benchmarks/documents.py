"""Register, issue and trace each PDF in a folder, against a pikepdf rewrite of the same file.

python -m benchmarks.documents FOLDER
"""

import statistics
from pathlib import Path

import click

from benchmarks.measuring import cpu_seconds, rewrite_seconds, trial_site
from marker.api import Marker
from tracer.api import LeakFile, Tracer
from underseal.errors import BadInput

COLUMNS = ("register s/page", "trace s/page", "copy ms", "register x", "trace x", "copy x")


def measure(site: Path, data: bytes, copies: int) -> tuple[float, ...]:
    marker, tracer = Marker(site / "marker"), Tracer(site / "tracer")
    registering = cpu_seconds(lambda: marker.register(data))
    registration = marker.documents()[0]
    leak = [LeakFile("copy.pdf", marker.issue(registration.document, "reader"))]

    def batch() -> None:
        for _ in marker.issue_many(registration.document, [f"r{n}" for n in range(copies)]):
            pass
        marker.deliver()

    copy = cpu_seconds(batch) / copies
    tracing = cpu_seconds(lambda: tracer.trace(leak))
    rewrite, pages = rewrite_seconds(data), registration.pages
    ratios = (registering / rewrite, tracing / rewrite, copy / rewrite)
    return registering / pages, tracing / pages, copy * 1e3, *ratios


@click.command(help=__doc__)
@click.argument("folder", type=Path)
@click.option("--copies", default=30, show_default=True, help="In each document's batch.")
def main(folder: Path, copies: int) -> None:
    def show(name: str, row: list[float] | tuple[float, ...]) -> None:
        click.echo(f"{name[:44]:<44}" + "".join(f"{value:>17.3f}" for value in row))

    click.echo(" " * 44 + "".join(f"{column:>17}" for column in COLUMNS))
    rows = []
    with trial_site() as site:
        for path in sorted(folder.glob("*.pdf")):
            try:
                rows.append(measure(site, path.read_bytes(), copies))
                show(path.name, rows[-1])
            except BadInput as error:
                click.echo(f"{path.name}: {error}")
    show("median", [statistics.median(column) for column in zip(*rows, strict=True)])
    show("largest", [max(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
