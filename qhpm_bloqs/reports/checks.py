"""The checks of Theorem 1, the evolutions and the lemmas, as text and JSON."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs

from qhpm_bloqs.checks.laws import EXPONENTIAL
from qhpm_bloqs.checks.lemmas import Finding, LemmaCheck
from qhpm_bloqs.checks.scalings import QUANTITIES, SLOPE_DECADES, Scaling, Variable, Verdict
from qhpm_bloqs.checks.theorem import VARIABLES, TheoremCheck
from qhpm_bloqs.checks.tight import Promise, TightCheck
from qhpm_bloqs.reports.formatting.numbers import for_json, short
from qhpm_bloqs.reports.formatting.text import field, pairs, printable, table

_STRUCTURED = (
    "Theorem 1 is about sparse access. Under structured access a call weighs each of the s slots with a rotation, "
    "so the T-count is held to s^2. The queries are still held to s."
)


def _number(value: Any) -> Any:
    if not isinstance(value, Fraction):
        return value
    return int(value) if value.denominator == 1 else float(value)


def _exponent(verdict: Verdict) -> str:
    scaling = verdict.scaling
    if scaling.exponent is None:
        return ("unbounded" if scaling.slope is None else f"slope {scaling.slope:.3f}") + " FAILS" * (not verdict.holds)
    return f"{float(scaling.exponent):.4g} ({scaling.slope:.3f})" + " FAILS" * (not verdict.holds)


def _bracketed(name: str) -> str:
    return name if name.isidentifier() else f"({name})"


def _logarithms(scaling: Scaling) -> str:
    if scaling.exponent is None:
        return "-"
    powers = (("log", scaling.log_degree), ("loglog", scaling.log_log_degree))
    return " ".join(name + f"^{_number(power)}" * (power != 1) for name, power in powers if power) or "constant"


def _tables(verdicts: Sequence[Verdict]) -> str:
    rows: dict[str, list[Verdict]] = {}
    for verdict in verdicts:
        rows.setdefault(verdict.scaling.variable, []).append(verdict)
    exponents = [[name, f"{row[0].allowed:.4g}", *map(_exponent, row)] for name, row in rows.items()]
    hidden = [[name, *(_logarithms(v.scaling) for v in rows[name])] for name in ("1/epsilon", "n") if name in rows]
    return "\n\n".join(
        [
            table(["variable", "claimed", *QUANTITIES], exponents, "<" * 7),
            table(["hidden", *QUANTITIES], hidden, "<" * 6),
        ]
    )


def _ties(variables: Sequence[Variable]) -> str:
    return "; ".join(f"{variable.name} moves at fixed {variable.held}" for variable in variables if variable.held)


def _path(check: TightCheck) -> str:
    return "Default path" if check.choices.evolution == "taylor" else f"Evolution {check.law.label}"


def _growth(verdict: Verdict) -> str:
    scaling = verdict.scaling
    if scaling.exponent is None:
        return _exponent(verdict)
    power = "" if scaling.exponent == 1 else f"^{float(scaling.exponent):.4g}"
    name = scaling.variable if scaling.variable == EXPONENTIAL else _bracketed(scaling.variable)
    return (name + power if scaling.exponent else _logarithms(scaling)) + " FAILS" * (not verdict.holds)


def evolutions_text(theorem: TheoremCheck, tight: TightCheck) -> str:
    ours = {check.law.label: (check.verdicts, check.law.formula) for check in tight.evolutions}
    rows = []
    for label, (verdicts, formula) in {"Theorem 1": (theorem.verdicts, "T eta g"), **ours}.items():
        cells = {v.scaling.variable: _growth(v) for v in verdicts if v.scaling.quantity == "t_count"}
        cells["T"] = cells.pop(EXPONENTIAL, cells.get("T", "-"))
        rows.append([label, *(cells.get(name, "-") for name in ("T", "1/epsilon", "n")), formula])
    return "\n".join(
        [
            "How the T-count of each evolution grows, from its own call graph. A power hides logarithms.",
            "",
            table(["", "in T", "in 1/epsilon", "in n", "proved"], rows, "<<<<<"),
            "",
            field(
                "Duhamel", "mu = alpha_B - d. The series is polynomial in T only if mu <= 0, as it is for diffusion."
            ),
            field(
                "LCHS",
                "With the homotopy embedding no power of 1/epsilon bounds the closed form, so its log-log slope "
                f"from 1e{SLOPE_DECADES[0]} to 1e{SLOPE_DECADES[1]} is held to the proved one.",
            ),
        ]
    )


def _promises_text(heading: str, promises: Sequence[Promise]) -> str:
    rows = [[p.claim, short(p.small), short(p.large), "holds" if p.holds else "FAILS"] for p in promises]
    return table([heading, "left", "right", ""], rows, "<>><")


def tight_text(check: TightCheck) -> str:
    gamma = f", and here gamma = {check.law.gamma:.4g}" * ("gamma" in check.law.formula)
    return "\n\n".join(
        [
            f"{_path(check)}  ({check.choices})\nIts formulas should grow as {check.law.formula}{gamma}.",
            _tables(check.verdicts),
            field("Held fixed", f"All other values, at `{printable(check.problem)}`. {_ties(check.law.variables)}."),
            _promises_text(f"the search on {check.searched}, against its matrices", check.promises),
        ]
    )


def theorem_text(check: TheoremCheck) -> str:
    near, far = SLOPE_DECADES
    return "\n".join(
        [
            f"Theorem 1  ({check.choices})",
            f"Exponents from the bloqs' formulas; in brackets, the slope from 1e{near} to 1e{far}.",
            "Each is held from above and below. The T-count leaves out the oracles' own, qubits must have",
            "exponent 0, and queries to u need only follow the number of passes.",
            "",
            _tables(check.verdicts),
            "",
            field("Held fixed", f"All other values, at `reference`. {_ties(VARIABLES)}. The decay follows K."),
            *[field("Sparsity", _STRUCTURED)] * (check.choices.access == "structured"),
            field(
                "Constants",
                f"At `reference` the theorem's bound without logarithms is {short(check.unit)}. The counts are "
                f"that times: {pairs(check.constants.items())}.",
            ),
        ]
    )


def _verdict(finding: Finding) -> str:
    return "hypothesis fails" if finding.holds is None else "holds" if finding.holds else "FAILS"


def lemmas_text(check: LemmaCheck) -> str:
    rows = [
        [str(f.lemma), f.claim, *("-" if v is None else short(v) for v in (f.bound, f.measured, f.slack)), _verdict(f)]
        for f in check.findings
    ]
    unmet: dict[str, list[str]] = {}
    for finding in check.findings:
        for hypothesis in finding.failed:
            unmet.setdefault(hypothesis, []).append(str(finding.lemma))
    return "\n".join(
        [
            f"Lemmas on {printable(check.problem)}  ({pairs(check.parameters.items())})".replace("\xa0", " "),
            "",
            table(["", "claim", "bound", "measured", "slack", ""], rows, "><>>><"),
            *(f"Not met: {hypothesis} (lemma {', '.join(lemmas)})" for hypothesis, lemmas in unmet.items()),
        ]
    )


def _growth_faults(path: str, verdicts: Sequence[Verdict]) -> Iterator[str]:
    for verdict in verdicts:
        if not verdict.holds:
            s = verdict.scaling
            rate = f"with {s.variable}"
            if s.exponent is not None:
                rate = f"as {_bracketed(s.variable)}^{float(s.exponent):.4g} x {_logarithms(s)}"
            yield f"{path}: {s.quantity} grows {rate}, and {verdict.fault}."


def faults(
    theorem: TheoremCheck, lemmas: Sequence[LemmaCheck], tight: TightCheck | None, readout: Sequence[Promise] = ()
) -> Iterator[str]:
    """A line for each claim that fails."""
    yield from (f"Read-out: not true that {p.claim}." for p in readout if not p.holds)
    yield from _growth_faults("Theorem 1", theorem.verdicts)
    if tight is not None:
        yield from _growth_faults(_path(tight), tight.verdicts)
        for other in (check for check in tight.evolutions if check.law is not tight.law):
            yield from _growth_faults(f"Evolution {other.law.label}", other.verdicts)
        yield from (f"{_path(tight)}: not true that {p.claim}." for p in tight.promises if not p.holds)
    for check in lemmas:
        name = printable(check.problem)
        yield from (f"Lemma {f.lemma} on {name}: not true that {f.claim}." for f in check.findings if f.holds is False)


def check_text(
    theorem: TheoremCheck, lemmas: Sequence[LemmaCheck], tight: TightCheck | None, readout: Sequence[Promise] = ()
) -> str:
    misses = list(faults(theorem, lemmas, tight, readout))
    verdict = "A claim FAILS." if misses else "Every claim whose hypotheses are met holds."
    paths = [theorem_text(theorem)]
    if tight is not None:
        paths = [evolutions_text(theorem, tight), *paths, tight_text(tight)]
    if readout:
        paths.insert(0, _promises_text("Your read-out. The later checks are about the state", readout))
    return "\n\n".join(["\n".join([verdict, *misses]), *paths, *map(lemmas_text, lemmas)])


def _scaling_rows(verdicts: Sequence[Verdict]) -> list[dict[str, Any]]:
    return [
        {key: _number(value) for key, value in attrs.asdict(v.scaling).items() if key != "is_constant"}
        | {"required": v.required, "allowed": v.allowed, "holds": v.holds}
        for v in verdicts
    ]


def _tight_document(check: TightCheck) -> dict[str, Any]:
    return {
        "problem": check.problem,
        "choices": attrs.asdict(check.choices),
        "gamma": check.law.gamma,
        "scalings": _scaling_rows(check.verdicts),
        "searched": check.searched,
        "promises": [attrs.asdict(promise) | {"holds": promise.holds} for promise in check.promises],
    }


def check_document(
    theorem: TheoremCheck, lemmas: Sequence[LemmaCheck], tight: TightCheck | None, readout: Sequence[Promise] = ()
) -> dict[str, Any]:
    names = ("lemma", "claim", "bound", "measured", "slack", "holds")
    document = {
        "holds": not any(faults(theorem, lemmas, tight, readout)),
        "readout": [attrs.asdict(promise) | {"holds": promise.holds} for promise in readout],
        "theorem": _scaling_rows(theorem.verdicts),
        "tight": tight and _tight_document(tight),
        "evolutions": [
            {"name": check.law.label, "choices": attrs.asdict(check.choices), "formula": check.law.formula}
            | {"gamma": check.law.gamma, "scalings": _scaling_rows(check.verdicts)}
            for check in (tight.evolutions if tight else ())
        ],
        "held_fixed": {variable.name: variable.held for variable in VARIABLES if variable.held},
        "constants": theorem.constants,
        "lemmas": [
            {name: getattr(finding, name) for name in names}
            | {"failed_hypotheses": finding.failed, "problem": check.problem, "parameters": check.parameters}
            for check in lemmas
            for finding in check.findings
        ],
    }
    return for_json(document)
