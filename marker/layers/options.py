"""The choices that staff and policy make at registration."""

from dataclasses import dataclass, field

from marker.layers.font.options import FontOptions
from marker.layers.wording.options import WordingOptions


@dataclass(frozen=True)
class Options:
    """How to prepare a document. Stored with its plan, so that a review can plan again."""

    layers: tuple[str, ...] | None = None  # None for every layer that the policy allows
    tickets: int = 65_536
    remove_signature: bool = False
    font: FontOptions = field(default_factory=FontOptions)
    wording: WordingOptions = field(default_factory=WordingOptions)
