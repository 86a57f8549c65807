"""What is on the pages of a PDF, read by a viewer's engine and not by the one that set it."""

import math

import numpy as np
import pypdfium2 as pdfium

_TEXT_WIDTH, _MARGIN, _SLACK = 465, 62, 8  # points
_ZOOM = 0.5


def words_of(pdf):
    return " ".join(
        word for page in pdfium.PdfDocument(pdf) for word in page.get_textpage().get_text_range().split()
    )


def pages_with_ink_in_the_margin(pdf):
    """The bottom margin holds the footer, so there only the edge of the paper has to be clear."""

    def has_ink(page):
        inked = page.render(scale=_ZOOM, grayscale=True).to_numpy().squeeze() < 250
        side = int(_ZOOM * ((page.get_width() - _TEXT_WIDTH) / 2 - _SLACK))
        top, bottom = int(_ZOOM * (_MARGIN - 2 * _SLACK)), int(_ZOOM * _SLACK)
        return any(map(np.any, (inked[:, :side], inked[:, -side:], inked[:top], inked[-bottom:])))

    return [number for number, page in enumerate(pdfium.PdfDocument(pdf), start=1) if has_ink(page)]


def smallest_scale(pdf):
    """The factor by which the most shrunken text was scaled."""
    texts = (x for page in pdfium.PdfDocument(pdf) for x in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_TEXT]))
    return min(math.hypot(*text.get_matrix().get()[:2]) for text in texts)
