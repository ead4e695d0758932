"""See which form of each swapped word a picture shows."""

import numpy as np

from marker.layers.dossier import Dossier
from tracer.picture.layout import Layout
from underseal.arrays import Array


def loose_words(dossier: Dossier, layout: Layout) -> Array:
    return np.zeros(len(layout.words), bool)
