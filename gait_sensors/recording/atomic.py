"""Files and folders that appear whole or not at all."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gait_sensors.errors import GaitSensorsError


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".draft-{uuid.uuid4().hex[:12]}")


def write_text(path: Path, text: str) -> None:
    draft = _draft_beside(path)
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def require_vacant(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise GaitSensorsError(f"{folder} already exists; choose another name or remove it")


@contextmanager
def staged_folder(folder: Path, last: str = "") -> Iterator[Path]:
    """An empty draft whose files become `folder`'s if the block succeeds.

    A new folder appears in one step. An existing one keeps its other files, and gets the file named `last` last.
    """
    folder = folder.resolve()
    draft = _draft_beside(folder / "draft" if folder.is_dir() else folder)
    draft.mkdir(parents=True)
    try:
        yield draft
        if folder.is_dir():
            for file in sorted(draft.iterdir(), key=lambda file: file.name == last):
                file.replace(folder / file.name)
        else:
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
