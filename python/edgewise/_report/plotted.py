"""A picture that only matplotlib draws, as an image for a page."""

import base64
import html
import io
import warnings
from collections.abc import Callable
from typing import Any


def plotted(draw: Callable[..., Any], name: str, height: float) -> str:
    """`draw` takes `ax`. The height is in inches."""
    import matplotlib
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(6, height), layout="constrained"), io.BytesIO()
    # The text stays text, so the browser's fonts serve for a script that matplotlib lacks.
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(ax=figure.subplots())
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return f'<img src="{source}" alt="{html.escape(name)}">'
