"""Reaching into an HDF5 file that may have come from anyone."""

import math
from typing import Any

import h5py

# No stream of gzip expands by more.
_MOST_EXPANSION = 1100


def member(group: Any, path: str) -> Any:
    """The group or dataset at `path`, if it and its data lie within this file."""
    # h5py's own look-up takes several times as long, and a run's state has many small datasets.
    item = group.id
    for name in path.encode().split(b"/"):
        if not item.links.exists(name):
            raise ValueError(f"it lacks {path}")
        if item.links.get_info(name).type != h5py.h5l.TYPE_HARD:
            raise ValueError(f"{path} is a link, and links are not followed")
        item = h5py.h5o.open(item, name)
    if not isinstance(item, h5py.h5d.DatasetID):
        return h5py.Group(item)
    _check(dataset := h5py.Dataset(item), path)
    return dataset


def numbers(group: Any, path: str) -> Any:
    dataset = member(group, path)
    if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "biufc":
        raise ValueError(f"{path} does not hold numbers")
    return dataset


def _check(dataset: Any, path: str) -> None:
    properties = dataset.id.get_create_plist()
    if properties.get_external_count() > 0 or properties.get_layout() == h5py.h5d.VIRTUAL:
        raise ValueError(f"{path} has its data in other files, which are not opened")
    filters = {properties.get_filter(k)[0] for k in range(properties.get_nfilters())}
    if filters - {h5py.h5z.FILTER_DEFLATE}:  # HDF5 would look for a plug-in, and run it
        raise ValueError(f"{path} is compressed with something other than gzip")
    room = h5py.h5i.get_file_id(dataset.id).get_filesize() * (_MOST_EXPANSION if filters else 1)
    cells = max(math.prod(dataset.shape or ()), math.prod(dataset.chunks or ()) if filters else 0)
    if cells * dataset.dtype.itemsize > room:
        raise ValueError(f"{path} claims more data than the file has room for")
