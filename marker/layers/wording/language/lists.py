"""The model-labelled word lists in `data/`: sections in square brackets, comments after `#`."""

from functools import cache
from pathlib import Path


@cache
def read_list(name: str) -> dict[str, list[str]]:
    """The entries of each section of a file or a folder. An indented line continues an entry."""
    path = Path(__file__).parent / "data" / name
    files = sorted(path.glob("*.txt")) if path.is_dir() else [path]
    sections: dict[str, list[str]] = {}
    entries: list[str] = []
    for line in "".join(file.read_text("utf-8") for file in files).splitlines():
        text = line.partition("#")[0].strip()
        if text.startswith("["):
            entries = sections.setdefault(text.strip("[]"), [])
        elif text and line[0].isspace():
            entries[-1] += " " + text
        elif text:
            entries.append(text)
    return sections


@cache
def listed(name: str, section: str) -> frozenset[str]:
    """A section that is a list of words and phrases with commas between them."""
    items = (item.strip() for entry in read_list(name)[section] for item in entry.split(","))
    return frozenset(filter(None, items))
