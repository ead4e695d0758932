"""A leak that is still a PDF with real text: each layer is read from the file's own numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from marker.layers.dossier import Dossier
from marker.pdf.document import Document, read_document
from marker.pdf.opening import open_pdf
from tracer.envelopes import decodings
from tracer.readers import font, spacing, wording
from tracer.reading import Findings, Symbols, merge
from tracer.scoring import bound_for
from underseal.progress import Progress, silent

_TICKET_READERS: dict[str, Callable[["PdfLeak", Dossier], Findings]] = {
    "wording": lambda leak, dossier: wording.read_ticket(leak.text, dossier),
    "spacing": lambda leak, dossier: spacing.read_ticket(leak.document, dossier),
    "font": lambda leak, dossier: font.read_ticket(leak.document, dossier),
}


@dataclass(frozen=True)
class PdfLeak:
    document: Document

    @cached_property
    def text(self) -> str:
        return self.document.text

    def symbols(self) -> list[Symbols]:
        """What the blind channels hold of the envelope."""
        return [*spacing.read_envelope(self.document), *font.read_envelope(self.document)]

    def read(self, dossier: Dossier, pages: Sequence[int], progress: Progress) -> Findings:
        found = []
        for name in dossier.layers:
            progress(f"Reading the {name} layer")
            found.append(_TICKET_READERS[name](self, dossier))
        return merge(found)


def read_trial_copy(copy: bytes, dossier: Dossier, ticket: int) -> tuple[float, list[bytes]]:
    """The bound that a trace would give a copy's ticket, and the envelopes that it would find."""
    with open_pdf(copy) as pdf:
        leak = PdfLeak(read_document(pdf))
        findings = leak.read(dossier, (), silent)
        envelopes = list(decodings([*leak.symbols(), *findings.symbols]))
    return bound_for(dossier.plan, findings, ticket), envelopes
