"""qhpm export"""

import json
from argparse import Namespace
from pathlib import Path

import yaml

from qhpm_bloqs.api import Options, estimate
from qhpm_bloqs.cli.output import write_all
from qhpm_bloqs.cli.request import Request
from qhpm_bloqs.cli.terminal import show
from qhpm_bloqs.costs.estimate import Estimate, cost_plan
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.reports.export.circuits import cirq_json, qasm
from qhpm_bloqs.reports.export.qref import qref_program
from qhpm_bloqs.simulation.fitting import fitted_plan

_BY_ENDING = {".qasm": "qasm", ".cirq": "cirq", ".cirq.json": "cirq", ".qref": "qref", ".yaml": "qref", ".yml": "qref"}


def _format(name: str, asked: str | None) -> str:
    implied = next((kind for ending, kind in _BY_ENDING.items() if name.lower().endswith(ending)), None)
    if asked and implied and asked != implied:
        raise InputError(f"{name}: the name says {implied}, and --format says {asked}; change one")
    return asked or implied or "qref"


def _written(result: Estimate, kind: str, name: str = "") -> str:
    if kind != "qref":
        return qasm(result) if kind == "qasm" else cirq_json(result)
    program = qref_program(result)
    as_yaml = name.lower().endswith((".yaml", ".yml"))
    return yaml.safe_dump(program, sort_keys=False) if as_yaml else json.dumps(program, indent=1)


def run(arguments: Namespace) -> int:
    request = Request.of(arguments)
    kinds = {name: _format(name, arguments.format) for name in arguments.output}
    if arguments.json and arguments.format == "qasm" and not kinds:
        raise InputError("OpenQASM is not JSON; drop --json, or write it with -o")
    problem = request.problem()
    with request.located():
        if arguments.fit:
            result = cost_plan(problem, fitted_plan(problem, Options.of(request.options)), arguments.subroutine)
        else:
            result = estimate(problem, subroutine=arguments.subroutine, **request.options)
        if not kinds:
            show(_written(result, arguments.format or "qref").rstrip())
            return 0
        files = {Path(name): _written(result, kind, name) for name, kind in kinds.items()}
    write_all(files)
    show(json.dumps({"files": kinds}) if arguments.json else f"Wrote {', '.join(kinds)}")
    return 0
