"""Bayesian structure learning in undirected graphical models.

>>> import edgewise as ew
>>> post = ew.fit("table.csv", seed=1)  # doctest: +SKIP
>>> post.select().edges  # doctest: +SKIP
"""

import lazy_loader

from ._base.openmp import load_without_pinning as _load_without_pinning
from ._base.printing import escape_what_cannot_be_printed as _escape_what_cannot_be_printed

_load_without_pinning()
_escape_what_cannot_be_printed()

# The public names are those of __init__.pyi. Each is imported when it is first used, since pandas
# and h5py are slow to load.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not name.startswith("_")]
