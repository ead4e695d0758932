"""Reading and writing whole files, with errors that name the cause."""

import os
import secrets
from pathlib import Path

from underseal import limits
from underseal.errors import BadInput


def read_file(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """The bytes of a file that a user named, refused unread if it is over `limit`."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, so the read is bounded too.
            data = b"" if size > limit else file.read(size or limit + 1)
    except OSError as error:
        raise BadInput(f"Cannot read {path}: {error.strerror}.", "Check the path.") from error
    if max(size, len(data)) > limit:
        raise BadInput(
            f"{path.name} is over the limit of {limit / limits.MEGABYTE:g} MB.",
            "Split it, or save a smaller version.",
        )
    return data


def write_file(path: Path, data: bytes, *, mode: int = 0o600, durable: bool = True) -> None:
    """Write all of `data` or nothing: a failure leaves the destination as it was."""
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, path)
        if durable:
            sync_folder(path.parent)
    except BaseException as error:
        if os.path.exists(draft):
            draft.unlink()
        if isinstance(error, OSError):
            raise BadInput(
                f"Cannot write {path}: {error.strerror}.",
                "Check that the folder exists, is writable and has room.",
            ) from error
        raise


def sync_folder(folder: Path) -> None:
    """Make a folder's list of names durable, where the system can."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def require_writable(path: Path) -> None:
    """Refuse a destination before any work is spent on what would go there."""
    if path.is_dir():
        raise BadInput(f"{path} is a folder.", "Give the name of a file.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise BadInput(f"Cannot write {path}.", "Check that its folder exists and is writable.")
