"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO, Literal, TextIO, overload

from hydronet.errors import InputError, Problem
from hydronet.inp.reader import FilePath
from hydronet.output.destinations import is_stream


@overload
def atomic_file(path: FilePath) -> AbstractContextManager[TextIO]: ...
@overload
def atomic_file(path: FilePath, binary: Literal[True]) -> AbstractContextManager[BinaryIO]: ...
def atomic_file(path: FilePath, binary: bool = False) -> AbstractContextManager[TextIO | BinaryIO]:
    """A stream whose content takes the place of `path` only if the block ends without an error."""
    return _drafted(path, binary)


@contextmanager
def _drafted(path: FilePath, binary: bool) -> Iterator[TextIO | BinaryIO]:
    def opened(file: Path, mode: Literal["a", "x"]) -> TextIO | BinaryIO:
        if binary:
            return file.open("ab" if mode == "a" else "xb")
        return file.open(mode, encoding="utf-8", newline="")

    try:
        if is_stream(path):
            with opened(Path(path), "a") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with opened(draft, "x") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"The file cannot be written: {error.strerror}."
        remedy = "Check its folder and permissions."
        if os.name == "nt" and isinstance(error, PermissionError):  # Windows cannot replace a file that is open
            remedy = "Close it in other programs, such as Excel, and check its permissions."
        if error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None)):
            cause, remedy = f"{cause} Free some space, or write to another disk.", ""
        raise InputError(Problem(cause, remedy, os.fspath(path))) from error
