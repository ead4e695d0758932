"""Draw PDF pages with PDFium, through an exact matrix."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pypdfium2
from pypdfium2 import raw

from underseal.arrays import Array

LOCK = threading.RLock()  # PDFium must not be entered by two threads at once


@contextmanager
def opened(data: bytes, number: int, password: str = "") -> Iterator[pypdfium2.PdfPage]:
    with LOCK:
        document = pypdfium2.PdfDocument(data, password or None)
        try:
            yield document[number]
        finally:
            document.close()


def draw(page: pypdfium2.PdfPage, matrix: Array, size: tuple[int, int]) -> Array:
    """Grey pixels. The 2 x 3 `matrix` takes points on the page as shown to pixel edges."""
    width, height = size
    bitmap = pypdfium2.PdfBitmap.new_native(width, height, raw.FPDFBitmap_Gray)
    try:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(
            bitmap,
            page,
            raw.FS_MATRIX(*matrix.T.ravel().tolist()),
            raw.FS_RECTF(0, 0, width, height),
            raw.FPDF_ANNOT | raw.FPDF_GRAYSCALE,
        )
        return bitmap.to_numpy().reshape(height, width).copy()
    finally:
        bitmap.close()
