import pytest

from tests.support.contents import PLAIN
from tests.support.pdfs import build, spacing_dossier


def carriers(content):
    dossier = spacing_dossier(build(content))
    plan = dossier.layers.get("spacing")
    return [dossier.pages[0].words[number].text for number in (plan.words if plan else ())]


def test_inner_words_are_the_carriers():
    assert carriers(PLAIN) == ["two", "three"]


def test_an_underlined_word_stays_on_its_rule():
    assert carriers(PLAIN + b" 92.3 698 m 110.3 698 l S") == ["three"]


def test_a_tight_gap_keeps_both_its_words_still():
    content = b"BT /F 12 Tf 72 700 Td [(one)-300(two)-140(three)-300(four)-300(five)]TJ ET"
    assert carriers(content) == ["four"]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + b" 1 0 0 1 .3 .3 cm " + PLAIN,
        b".7 .7 -.7 .7 600 -300 cm " + PLAIN,
        b"BT /F 10 Tf 1 Tc 72 700 Td (one two three four) Tj ET",
    ],
    ids=["overprinted", "diagonal", "letters a tenth of an em apart"],
)
def test_lines_that_a_move_could_spoil_stay_still(content):
    assert carriers(content) == []
