"""A dossier: the original and its plan, which is all that the tracer needs of a document."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from marker.layers.plan import Plan
from marker.pdf.model import FontInfo, Page
from underseal.arrays import Array


@dataclass(frozen=True)
class Dossier:
    plan: Plan
    title: str
    registered_at: float  # seconds since 1970; a revision is registered anew
    original: bytes  # never encrypted
    pages: tuple[Page, ...]
    fonts: tuple[FontInfo, ...]

    @property
    def document(self) -> str:
        return self.plan.document

    @property
    def layers(self) -> dict[str, Any]:
        return self.plan.layers

    def preview(self, signs: Mapping[str, Array]) -> bytes:
        """An unencrypted PDF with these forms, and with no envelope."""
        return self.unlocked(self.plan.compose(signs))

    def unlocked(self, copy: bytes) -> bytes:
        """One of this document's copies, without its encryption."""
        if not (key := self.plan.template.skeleton.file_key):
            return copy
        import pikepdf

        out = io.BytesIO()
        with pikepdf.open(io.BytesIO(copy), password=key.hex(), hex_password=True) as pdf:
            pdf.save(out, fix_metadata_version=False)
        return out.getvalue()
