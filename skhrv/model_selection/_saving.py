"""The file that holds a comparison: JSON, with a format version and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skhrv._files import whole_file

FORMAT = "skhrv-comparison"
FORMAT_VERSION = 1


def plain_numbers(values: ArrayLike) -> list[Any]:
    """Return nested lists for JSON, which has null and no NaN."""
    array = np.asarray(values, dtype=np.float64)
    plain = array.astype(object)
    plain[~np.isfinite(array)] = None
    return list(plain.tolist())


def _checksum(study: Any) -> str:
    return hashlib.sha256(json.dumps(study, sort_keys=True).encode()).hexdigest()


def write_study(study: dict[str, Any], path: str | os.PathLike[str], overwrite: bool) -> None:
    """Write the file whole, or not at all."""
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "sha256": _checksum(study)}
    with whole_file(path, overwrite) as stream:
        stream.write(json.dumps(header | {"study": study}, separators=(",", ":")) + "\n")


def read_study(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read the file, refusing one that is damaged, foreign or too new."""
    try:
        saved = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged, or is not a saved comparison: it is not whole JSON ({error})."
        ) from None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise ValueError(f"{path} is not a comparison saved by skhrv.")
    version = saved.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, which is newer than this skhrv reads "
            f"({FORMAT_VERSION}). Upgrade skhrv."
        )
    if version != FORMAT_VERSION or saved.get("sha256") != _checksum(saved.get("study")):
        raise ValueError(
            f"{path} is damaged: its content does not match its checksum. Restore it from a "
            "copy, or run the comparison again."
        )
    return dict(saved["study"])
