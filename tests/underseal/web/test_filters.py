import pytest

from underseal.web.filters import chance, message


@pytest.mark.parametrize(
    ("bound", "shown"),
    [(1e-6, "1 in 1,000,000"), (1.1e-6, "1 in 100,000"), (9e-20, ">19<"), (0, ">300<"), (1, "not")],
)
def test_a_bound_is_never_shown_stronger_than_it_is(bound, shown):
    assert shown in chance(bound)


def test_a_message_stays_text():
    assert message("Run `a <b>` & c`") == "Run <code>a &lt;b&gt;</code> &amp; c`"
