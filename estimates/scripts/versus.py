"""An epidemic and a field, from the file to the number, the hardware and the verdict."""

from __future__ import annotations

from pathlib import Path

import qhpm_bloqs as qhpm
from estimates.scripts.common import machine, page, table
from qhpm_bloqs.reports.plots import figure_bytes
from qhpm_bloqs.reports.versus.figure import versus_figure
from qhpm_bloqs.reports.versus.listing import method_table
from qhpm_bloqs.reports.versus.wording import bounds

_PROBLEMS = Path(__file__).parent.parent / "problems"


def _case(heading: str, name: str) -> tuple[qhpm.Versus, list[str]]:
    path = _PROBLEMS / f"{name}.toml"
    result = qhpm.versus(path)
    found, methods = dict(bounds(result)), method_table(result)
    assert methods is not None
    crossover = found.pop("Crossover")
    return result, [
        f"## {heading}",
        f"```toml\n{path.read_text(encoding='utf-8')}```",
        f"```sh\nqhpm versus estimates/problems/{path.name}\n```",
        table(["step", "result"], found.items()),
        f"**{result.verdict}**",
        f"Crossover: {crossover[0].lower()}{crossover[1:]}",
        table(*methods),
    ]


def files() -> dict[str, str | bytes]:
    epidemic = _case("An epidemic", "epidemic")[1]
    result, field = _case("A field in two dimensions", "field")
    text = page(
        "# From a file to a verdict",
        f"""Each circuit is the cheapest with a guarantee, and includes the whole read-out. The number itself comes from
        scipy, since these circuits are too long to simulate. The laptop's times were measured on {machine()}.
        [The manual](../docs/versus.md) gives the method.""",
        *epidemic,
        *field,
        "![The quantum computer's time and the laptop's, against the size of the grid](versus.png)",
    )
    return {"versus.md": text, "versus.png": figure_bytes(lambda: versus_figure(result, titled=False), ".png")}
