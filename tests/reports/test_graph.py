import sys
from xml.etree import ElementTree

import pygraphviz
import pytest
import sympy
from qualtran.drawing import GraphvizCallGraph, PrettyGraphDrawer

import qhpm_bloqs as qhpm
from tests.support import example, unanchored

HOSTILE = '<script>alert("x")</script> & \\N $x$ </font>'


def flat(node):
    return {node["label"]: node} | {k: v for child in node["children"] for k, v in flat(child).items()}


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_counts_and_shares_are_the_estimates():
    estimate = qhpm.estimate(example("lorenz"), access="sparse")
    nodes = flat(qhpm.call_graph(estimate).document())
    assert nodes["block encoding of A"]["calls"] == estimate.queries["A"]
    assert nodes["Taylor system C"]["each"] == estimate.parameters["degree"]
    one_call = qhpm.estimate(example("lorenz"), access="sparse", subroutine="taylor").t_count
    assert nodes["Taylor system C"]["share"] == pytest.approx(estimate.queries["A"] * one_call / estimate.t_count)
    assert {"O_A values (Lemmas 5, 6)", "O_F11ᵀ", "O_u"} <= nodes.keys() and "Toffolis" not in nodes
    assert "Toffolis" in str(qhpm.call_graph(estimate, everything=True))
    assert list(flat(qhpm.call_graph(estimate, depth=2).document()))[-1] == "CKS solver"


def test_a_symbolic_graph():
    nodes = flat(qhpm.call_graph(qhpm.estimate(unanchored(qhpm.load("reference", {"time": "T"})))).document())
    assert sympy.sympify(nodes["O_u"]["calls"]) == sympy.sympify("L*(c + 1)")
    assert nodes["O_u"]["own"] == "T_u" and 0.9 < nodes["Taylor system C"]["share"] < 1


def test_an_anchored_graph_has_the_short_count_and_the_shares_of_its_anchor():
    estimate = qhpm.estimate(qhpm.load("reference", {"time": "span"}), at={"span": 0.25}, evolution="duhamel")
    graph = qhpm.call_graph(estimate)
    numeric = qhpm.call_graph(qhpm.estimate(qhpm.load("reference", {"time": 0.25}), evolution="duhamel"))
    shares = [flat(each.document())["O_u"]["share"] for each in (graph, numeric)]
    assert shares[0] == pytest.approx(shares[1], rel=0.05)
    head = str(graph).partition("\n\n")[0].partition("T gates ≈ ")[2]
    assert sympy.sympify(head.replace("\n", " ")).free_symbols == estimate.short["t_count"].free_symbols
    assert "span" in head and head.splitlines()[0] in graph.dot() and "span = 0.25" in str(graph)


def test_pictures_keep_a_name_as_text():
    graph = qhpm.call_graph(qhpm.estimate(qhpm.load("two_species", {"name": HOSTILE})))
    drawn = texts(graph.svg())
    assert "CKS solver" in drawn and any(text.startswith(HOSTILE) for text in drawn)
    assert graph.png().startswith(b"\x89PNG")


def test_without_the_extra_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    graph = qhpm.call_graph(qhpm.estimate(example("two_species")))
    with pytest.raises(qhpm.InputError, match="pip install"):
        graph.svg()
    assert graph._repr_svg_() is None and graph.dot().startswith("digraph")


def test_qualtrans_own_drawings():
    def drawn(drawer):
        return set(texts(pygraphviz.AGraph(string=drawer.get_graph().to_string()).draw(format="svg", prog="dot")))

    estimate = qhpm.estimate(example("two_species"))
    assert {"CKS solver†", str(estimate.qubits)} <= drawn(GraphvizCallGraph.from_bloq(estimate.bloq, max_depth=2))
    assert {"QHPM", "success", "solution"} <= drawn(PrettyGraphDrawer(estimate.bloq))
