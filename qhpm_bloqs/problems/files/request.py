"""What a problem wants from a file, and which of the file's arrays that is."""

from collections.abc import Callable

import attrs

from qhpm_bloqs.errors import InputError, excerpt

Shape = tuple[int, ...]

_ALSO_CALLED = {"initial": ("u0", "u_in", "uin", "x0", "y0", "u")}


@attrs.frozen
class Request:
    """The problem's key, the name after the path's colon, the shapes that fit, the dimension or else 0, and the
    one shape that is needed, if that is known."""

    key: str
    name: str
    fits: Callable[[Shape], bool]
    dimension: Callable[[], int]
    shape: Shape = ()

    def matches(self, names: list[str]) -> list[str]:
        """The names that could be meant."""

        def called(wanted: str) -> list[str]:
            alike = [name for name in names if f".{name}".lower().endswith(f".{wanted}".lower())]
            return [wanted] if wanted in names else alike

        if self.name or called(self.key):
            return called(self.name or self.key)
        found = {wanted: called(wanted) for wanted in _ALSO_CALLED.get(self.key, ())}
        if any(found.get(wanted) for wanted in ("u0", "u_in", "uin")):
            del found["u"]  # Beside u0, u is the solution.
        return [name for alike in found.values() for name in alike]

    def pick(self, names: list[str]) -> str:
        found = self.matches(names) or ([] if self.name or len(names) > 1 else names)
        if len(found) == 1:
            return found[0]
        if found:
            fault = f"holds {excerpt(found, 100)}, and each could be {excerpt(self.name or self.key)}"
        else:
            fault = f"has no numeric array called {excerpt(self.name or self.key)}; it holds {excerpt(names, 100)}"
        raise InputError(f"{fault}. Pick one by ending the path with :name")
