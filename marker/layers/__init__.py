"""The layers. Each folder provides what `marker.layers.base` describes."""

from importlib import import_module
from types import ModuleType

# In the order in which they are planned and applied. A name keys its layer's stream of signs, so
# it has at most eight letters and never changes.
NAMES = ("wording", "spacing", "font")


def layer(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
