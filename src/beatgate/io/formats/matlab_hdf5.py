"""MATLAB's format 7.3, which is HDF5."""

from pathlib import Path
from typing import Any

import h5py

from beatgate.errors import require
from beatgate.io import limits


def load_variables(path: Path) -> dict[str, Any]:
    """The numeric arrays, within their structures. Nothing that the file links to outside itself is read."""
    with h5py.File(path, "r") as file:
        found: dict[str, Any] = {}
        file.visititems(lambda name, item: found.update({name: item}) if _is_numeric(name, item) else None)
        size = sum(item.nbytes for item in found.values())
        require(size <= limits.MAX_UNPACKED_BYTES, "it unpacks to over 4 GB; convert it to EDF")
        variables: dict[str, Any] = {}
        for name, item in found.items():
            *structures, field = name.split("/")
            parent = variables
            for structure in structures:
                parent = parent.setdefault(structure, {})
            parent[field] = item[()].T
        return variables


def _is_numeric(name: str, item: Any) -> bool:
    if not isinstance(item, h5py.Dataset) or name.startswith("#") or item.external or item.is_virtual:
        return False
    is_other = item.attrs.get("MATLAB_class") in (b"char", b"logical") or {
        "MATLAB_empty",
        "MATLAB_object_decode",
    } & set(item.attrs)
    return item.dtype.kind in "iuf" and not is_other
