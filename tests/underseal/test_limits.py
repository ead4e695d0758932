import re
from pathlib import Path

from underseal import limits


def test_the_docs_list_every_limit_with_its_value():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text()
    listed = {
        name: int(value.replace(",", "")) * (limits.MEGABYTE if unit else 1)
        for name, value, unit in re.findall(r"\| `(\w+)` \| ([\d,]+)( MB)? \|", page)
    }
    assert listed == {n: v for n, v in vars(limits).items() if n.isupper() and n != "MEGABYTE"}
