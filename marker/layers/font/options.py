"""The font layer's choices at registration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FontOptions:
    """Staff choose the first two; policy sets the others."""

    embed: bool = False  # embed an open face of the same metrics for fonts that were left out
    folders: tuple[str, ...] = ()  # where to look for those faces, before the system's folders
    scramble_text: bool = False  # make copied text come out garbled; breaks screen readers
    mark_restricted: bool = True  # also change fonts whose `fsType` forbids it
