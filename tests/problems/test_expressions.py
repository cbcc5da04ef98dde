"""The parser against sympy on random trees, and against text that is not arithmetic."""

import random

import numpy as np
import pytest
import sympy

import qhpm_bloqs as qhpm

SYMBOLS = sympy.symbols("S E I N beta gamma lambda λ")


def with_side(side):
    equations = dict.fromkeys(SYMBOLS, 0) | {SYMBOLS[0]: side}
    return qhpm.from_equations(equations, np.linspace(0.2, 0.9, len(SYMBOLS)), time=1, error=0.1)


def random_tree(rng, depth):
    """The same expression as text and in sympy."""
    if depth == 0:
        leaf = rng.choice([*SYMBOLS, sympy.Integer(rng.randint(0, 9)), sympy.Rational(rng.randint(1, 99), 8)])
        return str(float(leaf)) if leaf.is_Rational and not leaf.is_Integer else str(leaf), leaf
    (a, left), (b, right) = random_tree(rng, depth - 1), random_tree(rng, rng.randrange(depth))
    minus, times, power = rng.choice("-−–"), rng.choice("*·×"), rng.choice(["^2", "**2", "²", " ^ (3-1)"])
    return rng.choice(
        [
            (f"{a} + ({b})", left + right),
            (f"{a} {minus} ({b})", left - right),
            (f"({a}){times}({b})", left * right),
            (f"{minus}({a}){power}", -(left**2)),
            (f"({a})/4/2^-1", left / 2),
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_expressions_have_the_value_that_sympy_gives(seed):
    text, tree = random_tree(random.Random(seed), 3)
    expected = float(tree.subs(dict(zip(SYMBOLS, np.linspace(0.2, 0.9, len(SYMBOLS))))))
    for problem in map(with_side, (text, tree)):
        assert problem.model.rate(0, problem.model.start())[0] == pytest.approx(expected)
        assert problem.system.rate(problem.system.initial)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "text, value", [("2^20", 1048576), ("2^3^2", 512), ("-2^2", -4), ("10⁻³", 1e-3), ("cos(π)", -1), (".5e1", 5)]
)
def test_numbers(text, value):
    assert qhpm.from_matrices(-1, 0, [text], time=1, error=0.1).initial == pytest.approx([value])


@pytest.mark.parametrize(
    "text, words",
    [
        ("9^9^9^9", "1e308"),
        ("(S+E)^1000", "degree is above the limit of 32"),
        ("(S+E+I+N+beta+gamma+lambda)^30", "operations"),
        ("(" * 500 + "S" + ")" * 500, "nested deeper"),
        ("S+" * 200_000, "longer than"),
        ("1" * 5000, "1e308"),
        ("10^300*10^300*0.5", "1e308"),
        ("(10^300*S + 0.5)^2", "1e308"),
        ("sqrt(-1)", "complex"),
        ("2i*S", "imaginary"),
        ("0,5*S", "with a point"),
        ("2S", "write products with"),
        ("floor(S)", "smooth stand-in"),
        ("max(S, 0)", "smooth stand-in"),
        ("log(1j*S)", "branch cut"),
        ("S(E + 1)", "not a function"),
        ("S[0]", "takes no subscripts"),
        ("S'", "higher derivative"),
        ("S_x", "needs a .grid."),
        ("sum(k, S)", "declared under .indices."),
        ("S/0", "division by zero"),
        ("gama*S", "'gamma'"),
        ("__import__('os').system('true')", "expected a number"),
        ("exec(S)", "unknown name"),
        ("S.__class__", "found '.'"),
        ("", "found the end"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(qhpm.InputError, match=words):
        assert with_side(text).system


PIECES = [
    *"uv()+-*/^.,0 9²⁻−é\0٣[]'tijxyw",
    *"** 1e308 1e-400 10^300 pi 33 (u+.5) 2j u_x u_xxxx v_xy u' u[i] v[i+1] w[j] u[2*i] u[99] ,x) ,x,2) ,y)".split(),
    *(f"{name}(" for name in "exp log sqrt abs tan sech atan conj im floor diff sum".split()),
]
SETTINGS = [
    ("", {}),
    ("[i]", {"indices": {"i": 4, "j": {"count": 3, "outside": 1}}}),
    ("", {"grid": {"points": [4, 3], "domain": [0, 1], "boundary": ["periodic", {"left": 1, "right": "t"}]}}),
    ("", {"grid": {"points": 4, "domain": [0, 1], "boundary": "neumann"}}),
]


def grown(rng, depth, leaves):
    """Text that follows the grammar."""
    if depth == 0:
        return rng.choice([*leaves, *leaves, "t", "0", "2", "-0.5", "1j", "1e200"])
    a, b = grown(rng, depth - 1, leaves), grown(rng, rng.randrange(depth), leaves)
    function = rng.choice("sin cos tan cot asin log2 exp log sqrt sinh cosh tanh sech atan abs re im conj".split())
    outer = f"sum(j, {a}*u[j])" if "i" in leaves else f"diff({a}, x)" if "x" in leaves else f"({a})^-1.5"
    return rng.choice([f"({a}){rng.choice('+-*/^')}({b})", f"{a}*{b}", f"{function}({a})", outer])


@pytest.mark.parametrize("setting, leaves", [*zip(SETTINGS, ["u u' v", "u[i] v[i-1] i", "u v_y x", "u_xx v u' x"])])
@pytest.mark.filterwarnings("error")
def test_any_text_is_refused_or_lowered_to_a_system_with_the_same_rate(setting, leaves):
    (subscript, tables), rng, lowered = setting, random.Random(0), 0
    for trial in range(400):
        text = (
            "".join(rng.choices(PIECES, k=rng.randint(1, 6)))
            if trial % 5
            else grown(rng, 2 if trial % 15 == 0 else 1, leaves.split())
        )
        equations = {f"u''{subscript}": text, f"v{subscript}": f"-u{subscript}"}
        initial = {"u": 0.6, "u'": 0.2, "v": 0.3}
        try:
            problem = qhpm.from_equations(equations, initial, time=1, error=0.1, constants={"w": [1, 2, 3]}, **tables)
            system = problem.system.tables
        except qhpm.InputError:
            continue
        lowered += 1
        rate = problem.model.rate(0, problem.model.start())
        if not np.allclose(problem.model.rate(0, problem.model.start() * (1 + 1e-14)), rate):
            continue  # As in sin(1e40), rounding alone decides the value.
        assert system.own(system.rate(system.initial)) == pytest.approx(rate, rel=1e-6, abs=1e-6), text
    assert lowered > 40
