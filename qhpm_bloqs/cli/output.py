"""Sending a command's result to the terminal or to a file."""

import json
import os
import shutil
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from qhpm_bloqs.cli.terminal import show
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.files.text import files_read


def check_destination(options: Namespace) -> None:
    """Refuse a file that cannot be written before any work is done."""
    for path in map(Path, options.output):
        if path.suffix.lower() not in options.formats:
            formats = ", ".join(options.formats)
            raise InputError(f"{path}: `{options.command}` writes {formats}; end the name with one of them")
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            raise InputError(f"{path}: cannot be written; name a file in a folder that exists")
        source = getattr(options, "problem", None)
        if source and os.path.isfile(source) and os.path.exists(path):
            from qhpm_bloqs.problems.loading import own_files

            if os.path.samefile(source, path):
                raise InputError(f"{path}: is the problem file itself; name another")
            _spare(path, own_files(source))


def _spare(path: Path, inputs: Iterable[Path]) -> None:
    if os.path.exists(path) and any(os.path.exists(file) and os.path.samefile(file, path) for file in inputs):
        raise InputError(f"{path}: is one of the problem's own files; name another")


def write_all(files: Mapping[Path, str | bytes]) -> None:
    """The files appear complete, or all stay as they were."""
    for path in files:
        _spare(path, files_read())
    drafts: dict[Path, Path] = {}
    try:
        for number, (path, content) in enumerate(files.items()):
            target = Path(os.path.realpath(path))
            data = content if isinstance(content, bytes) else content.rstrip("\n").encode(errors="replace") + b"\n"
            if os.path.exists(path) and not os.path.isfile(path):
                path.write_bytes(data)  # A device or a pipe must not be replaced by a file.
                continue
            drafts[path] = target.with_name(f".qhpm-{os.getpid()}-{number}.tmp")
            drafts[path].write_bytes(data)
            if target.exists():
                shutil.copymode(target, drafts[path])
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
    finally:
        for draft in filter(os.path.lexists, drafts.values()):
            draft.unlink()


def deliver(
    options: Namespace,
    text: Callable[[], str],
    document: Callable[[], Any],
    others: Mapping[str, Callable[[], str | bytes]] | None = None,
) -> None:
    """Print the text or the JSON document, and write each file that -o names in the format of its suffix."""

    def as_json() -> str:
        return json.dumps(document(), indent=2, allow_nan=False)

    writers = {".txt": text, ".json": as_json, **(others or {})}
    write_all({path: writers[path.suffix.lower()]() for path in map(Path, options.output)})
    show(as_json() if options.json else text())
