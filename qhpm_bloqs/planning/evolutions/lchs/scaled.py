"""A searched sum at other values of the user's symbols."""

import attrs

from qhpm_bloqs.planning.anchoring.scaling import Scaling
from qhpm_bloqs.planning.evolutions.lchs.design import LCHSPlan
from qhpm_bloqs.planning.plan import EvolutionPlan, RunPlan
from qhpm_bloqs.symbolic import Real, bits, is_symbolic


def scaled(scaling: Scaling, run: RunPlan, searched: float) -> tuple[EvolutionPlan, Real]:
    own = run.evolution
    assert isinstance(own, LCHSPlan)
    length, start = scaling.embedded(run, scaling.norms["decay"])
    normalisation = scaling.let("N_pass", scaling.like(searched, start), "normalisation of a pass")
    depth = scaling.depth(normalisation)
    scaling.parameters |= {"cutoff": scaling.like(own.cutoff, depth), "damping": scaling.like(own.damping, depth)}
    steps = scaling.count(
        "d", own.walk_steps, depth * (length * scaling.like(own.cutoff, depth) / depth + 1), "walk steps", 2
    )
    nodes = scaling.count("J", own.nodes, depth**2 * (length + 1), "nodes")
    precision = scaling.like(0.7 * 2.0**own.node_bits, (1 + length) * depth * normalisation / scaling.norms["allowed"])
    node_bits = scaling.let("b_node", bits(precision), "bits of a node") if is_symbolic(precision) else own.node_bits
    return attrs.evolve(own, walk_steps=steps, nodes=nodes, node_bits=node_bits), normalisation
