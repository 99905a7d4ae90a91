import mpmath
import pytest

from symq.api.loading import prepare
from symq.api.values import values_of


@pytest.fixture(autouse=True)
def _reference_precision():
    with mpmath.workdps(90):
        yield


@pytest.fixture
def value(tmp_path):
    """The Value of a measure. The model is a built-in name or the text of one."""

    def find(model, measure, digits=12, /, **settings):
        if "\n" in model:
            (path := tmp_path / "own.symq").write_text(model)
            model = str(path)
        return values_of(*prepare(model, [measure], settings), digits)[0]

    return find


@pytest.fixture
def check(value):
    """Require that each digit shown is that of the reference, and that all of them, or `least`, are shown."""

    def require(reference, model, measure, digits=12, /, least=None, **settings):
        found = value(model, measure, digits, **settings)
        unit = mpmath.mpf(10) ** (mpmath.floor(mpmath.log10(abs(reference))) + 1 - found.digits)
        assert abs(mpmath.mpf(found.text) - reference) <= 0.501 * unit
        assert found.digits >= (least or digits)
        assert bool(found.note) == (found.digits < digits)

    return require


@pytest.fixture
def trace(tmp_path):
    """The law of these values, read from a file."""

    def law(values):
        (path := tmp_path / "trace.csv").write_text("".join(f"{each}\n" for each in values))
        return f'Empirical("{path.as_posix()}")'

    return law
