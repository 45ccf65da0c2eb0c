"""Writing files so that a failure leaves the earlier ones whole, and hashing them."""

import contextlib
import hashlib
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from borderfield.core.errors import InputError, OutputError

_COMPLETE = "complete"
# No living process takes longer than these to move its files into place, or to write them.
_SWAP_S, _DRAFT_S = 3, 86_400


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def refuse_overwriting(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    existing = [output for output in outputs if output.exists()]
    for source in inputs:
        if source.exists() and any(source.samefile(output) for output in existing):
            raise InputError(f"{source}: this input would be overwritten by a result. Choose another --out.")


def check_folder(folder: Path) -> None:
    """Refuse, before a long calculation, a place where no folder can be."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise OutputError(f"{folder}: --out must be a folder, but {existing} is a file.")


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files replace those in `folder`: all of them, or none."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        finish_writing(folder)
        # Not tempfile's: on Windows its folders are private, and so stay the files that are moved out of them.
        work = folder / f".borderfield-{uuid.uuid4().hex[:12]}"
        try:
            (work / "new").mkdir(parents=True)
            yield work / "new"
            _swap(work, folder)
        finally:
            shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        hint = " Is one of its files open in another program?" if isinstance(error, PermissionError) else ""
        raise OutputError(
            f"{folder}: cannot write here ({error.strerror or error}). Nothing in it was changed.{hint}"
        ) from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path that replaces `path` once it is complete."""
    with staging(path.parent) as folder:
        yield folder / path.name


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def finish_writing(folder: Path) -> None:
    """Put in place the complete files of a process that was killed while it did so, and clear away old drafts."""
    for work in folder.glob(".borderfield-*"):
        with contextlib.suppress(OSError):
            idle_s = time.time() - work.stat().st_mtime
            if (work / _COMPLETE).exists() and idle_s > _SWAP_S:
                for file in [file for file in (work / "new").rglob("*") if file.is_file()]:
                    file.replace(folder / file.relative_to(work / "new"))
            elif idle_s < _DRAFT_S:
                continue
            shutil.rmtree(work)


def _swap(work: Path, folder: Path) -> None:
    new = work / "new"
    names = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    for name in names:
        if (folder / name).is_dir():
            raise IsADirectoryError(0, f"{name} is a folder")
        (folder / name).parent.mkdir(exist_ok=True)
    (work / _COMPLETE).touch()
    # Windows refuses to move a file that Excel has open, so all the old ones leave before any new one comes.
    moves = [(folder / name, work / f"old-{at}") for at, name in enumerate(names) if (folder / name).exists()]
    with contextlib.ExitStack() as undo:
        for source, target in [*moves * (len(names) > 1), *((new / name, folder / name) for name in names)]:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
