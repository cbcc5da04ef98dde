"""The problem files that ship with the package. A subfolder is a kind of model; the basic ones lie above those."""

from pathlib import Path

from qhpm_bloqs.errors import InputError, excerpt, suggest

_FOLDER = Path(__file__).parent.parent / "examples"


def examples_by_kind() -> dict[str, list[str]]:
    folders = {"basic": _FOLDER} | {path.parent.name: path.parent for path in sorted(_FOLDER.glob("*/*.toml"))}
    return {kind: sorted(path.stem for path in folder.glob("*.toml")) for kind, folder in folders.items()}


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.rglob("*.toml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise InputError(f"{excerpt(name, 200)} is neither a file nor an example. {suggest(name, example_names())}")
    return next(_FOLDER.rglob(f"{name}.toml"))
