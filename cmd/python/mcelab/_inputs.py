"""Keeps the session's functions and data as files that the program can read."""

import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ._program import Error

# A study names its files, so their paths must be the same in each session. A path is a hash of what the file holds.
INPUTS = Path("mcelab-out", "inputs")


def keep(name: str, write: Callable[[BinaryIO], object], digest: str | None = None) -> str:
    """Writes a file whole, by renaming, and returns its path. The digest is by default that of its bytes."""
    partial = INPUTS / f".{uuid.uuid4().hex}"
    try:
        INPUTS.mkdir(parents=True, exist_ok=True)
        try:
            with open(partial, "wb") as file:
                write(file)
            path = INPUTS / (digest or digest_of(partial))[:16] / name
            path.parent.mkdir(exist_ok=True)
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Error(f"cannot write to {INPUTS.absolute()}: {error.strerror}; work in a folder with room") from None
    return path.as_posix()


def digest_of(path: Path) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
