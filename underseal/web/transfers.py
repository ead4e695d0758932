"""Files coming from and going to a browser."""

import re
import unicodedata
from urllib.parse import quote

from flask import Response, request

from underseal.errors import BadInput


def uploaded(field: str, what: str) -> bytes:
    """The bytes of a required upload. `what` names it in the message if it is missing."""
    file = request.files.get(field)
    if not (data := file.read() if file else b""):
        raise BadInput(f"No {what} arrived, or it was empty.", "Choose the file and try again.")
    return data


def one_line(text: str, length: int = 200) -> str:
    """Typed text as a title: no line breaks, controls or marks that reverse its direction."""
    return " ".join(re.sub("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", text).split())[
        :length
    ]


def attachment(data: bytes, title: str, suffix: str, media_type: str) -> Response:
    """A download, sent from memory and named after `title`, whatever that holds."""
    stem = re.sub(r'[\\/:*?"<>|%;]', "_", one_line(title, 80)).strip(" .-=+@") or "document"
    plain = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^\w .()-]", "_", plain).strip(" .") or "document"
    disposition = (
        f'attachment; filename="{plain}{suffix}"; '
        f"filename*=UTF-8''{quote(stem + suffix, safe='')}"
    )
    return Response(data, mimetype=media_type, headers={"Content-Disposition": disposition})
