"""qhpm estimate"""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING

import attrs

import qhpm_bloqs as qhpm
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.cli.request import Request, hardware_options, settings
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.values import read_real
from qhpm_bloqs.work import allowance

if TYPE_CHECKING:
    from qhpm_bloqs.studies.cheaper import Cheaper
    from qhpm_bloqs.studies.instance import Instance


def requested_estimate(arguments: Namespace) -> qhpm.Estimate:
    """The problem is read first, so that a bad file is refused before Qualtran loads."""
    request = Request.of(arguments)
    problem, at = request.problem(), dict(settings(arguments, "at"))
    with request.located():
        return qhpm.estimate(problem, subroutine=getattr(arguments, "subroutine", None), at=at, **request.options)


def requested_instance(arguments: Namespace, estimate: qhpm.Estimate) -> Instance | None:
    """A formula at the numbers that its symbols replaced, if there are such numbers and they can be estimated."""
    from qhpm_bloqs.studies.instance import instance_at_anchor, instance_of
    from qhpm_bloqs.studies.reference import reference_like, reference_values

    request = Request.of(arguments)
    numeric = request.in_numbers()
    if estimate.anchor is not None:
        return instance_at_anchor(estimate)
    if not estimate.plan.has_symbols or numeric == request or (request.source is None and numeric.overrides):
        return None
    try:
        problem = numeric.problem() if request.source else reference_like(estimate.problem)
        searched = qhpm.estimate(problem, subroutine=getattr(arguments, "subroutine", None), **numeric.options)
        return instance_of(estimate, searched, None if request.source else reference_values())
    except InputError:
        return None


def _far_cheaper(arguments: Namespace, estimate: qhpm.Estimate) -> Cheaper | None:
    from qhpm_bloqs.api import Options
    from qhpm_bloqs.studies.cheaper import far_cheaper

    if arguments.cheapest or arguments.subroutine is not None:
        return None
    return far_cheaper(estimate, Options.of(Request.of(arguments).options))


def run(arguments: Namespace) -> int:
    with allowance(read_real("--effort", arguments.effort or 1, above=0)):
        estimate = requested_estimate(arguments)
        instance, cheaper = requested_instance(arguments, estimate), _far_cheaper(arguments, estimate)
    from qhpm_bloqs.reports.documents import cheaper_document, estimate_document
    from qhpm_bloqs.reports.terminal import estimate_text

    hardware = hardware_options(arguments)
    text, document = "", dict[str, object]()
    if arguments.physical or hardware:
        from qhpm_bloqs.reports.physical import physical_text

        cost = qhpm.physical_cost(estimate, **hardware)
        text, document = f"\n\n{physical_text(cost)}", {"physical": attrs.asdict(cost)}
    document |= {"cheaper": cheaper and cheaper_document(cheaper)}
    deliver(
        arguments,
        lambda: estimate_text(estimate, instance, cheaper) + text,
        lambda: estimate_document(estimate, instance) | document,
    )
    return 0
