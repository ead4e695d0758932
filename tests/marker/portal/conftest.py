import re

import pytest

from marker.api import Marker, Options
from marker.portal.commands import PORTAL
from tests.support.web import App, backend


@pytest.fixture
def app(request, trial_site):
    """The portal, with a cap of two downloads. Parametrise it indirectly to choose a backend."""
    policy = trial_site / "marker" / "policy.toml"
    policy.write_text(re.sub(r"(downloads_per_reader =) \d+", r"\1 2", policy.read_text()))
    with backend(getattr(request, "param", "sqlite"), trial_site / "marker") as home:
        yield App(PORTAL, home)


@pytest.fixture
def staff(app):
    return app.visitor("editor@example.org", "staff")


@pytest.fixture
def document(app, sample):
    return Marker(app.site.home).register(sample, Options(layers=("spacing",))).document
