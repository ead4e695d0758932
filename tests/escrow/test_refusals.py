"""Every way to be refused."""

import pytest

from tests.escrow.refusals import openings, orders  # noqa: F401 (they fill the table)
from tests.escrow.refusals.table import REFUSALS


@pytest.mark.parametrize("name", REFUSALS)
def test_is_refused_for_its_own_reason_logged_and_releases_nothing(eu, name):
    scene, reason, error = REFUSALS[name]
    grant = eu.issue()
    act = scene(eu, grant, eu.evidence(grant))
    eu.escrow.collect()
    before = len(eu.kinds())
    with pytest.raises(error) as raised:
        act()
    assert reason in str(raised.value)
    # Checks 21 to 23 look at what was decrypted, so the opening is logged before they refuse.
    decrypted = reason.startswith(("21:", "22:", "23:"))
    assert eu.kinds()[before:] == ["opened"] * decrypted + ["refused"]
    assert "reader-" not in str(raised.value)
    assert b"reader-" not in eu.stored()


def test_there_are_over_forty_different_reasons():
    assert len({reason for _, reason, _ in REFUSALS.values()}) == len(REFUSALS) > 40
