import pytest

GOOD = {"transition": "[[0.5, 0.5], [0.5, 0.5]]", "lam": "[1, 2]", "service": "[Exp(5), Exp(5)]"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transition": "[[0.5, 0.5], [0.5, 0.4]]"}, "row 2 of the transition matrix sums to 0.9"),
        ({"transition": "[[1.5, -0.5], [0.5, 0.5]]"}, "row 1 of the transition matrix holds -0.5"),
        ({"transition": "[[0.5, 0.5], [0, 1]]"}, "state 1 cannot be reached from state 2"),
        ({"transition": "[[1, 0], [0.5, 0.5]]"}, "state 1 never leads to state 2"),
        ({"lam": "[1, 2, 3]"}, "3 entries, but the transition matrix has 2 states"),
        ({"service": "[Exp(5)]"}, "but the transition matrix has 2 states"),
        ({"lam": "[1, 0]"}, "lam"),
        ({"service": "[Det(1), Det(2)]"}, "rho is about 2"),
        ({"service": "[Det(1), Det(0.5)]"}, "rho is about 1"),
    ],
)
def test_the_cause_is_named(command, change, message):
    settings = " ".join(f"--set '{name}={value}'" for name, value in (GOOD | change).items())
    run = command(f"eval markov-dependent 'E[W]' {settings}")
    assert run.status == 2
    assert message in run.err


def test_a_type_outside_the_chain(command):
    settings = " ".join(f"--set '{name}={value}'" for name, value in GOOD.items())
    assert command(f"eval markov-dependent 'E[W | Z = 3]' {settings}").status == 2
