import shutil
from functools import cache

import pytest

import symq
from symq.verification.running import load


def _needs_compiler(target):
    if target == "c" and not any(map(shutil.which, ("cc", "gcc", "clang"))):
        pytest.skip("no C compiler")
    return target


@pytest.fixture(params=["numpy", "mpmath", "c"])
def target(request):
    return _needs_compiler(request.param)


@pytest.fixture(params=["numpy", "c"])
def doubles(request):
    return _needs_compiler(request.param)


@pytest.fixture
def c():
    return _needs_compiler("c")


@pytest.fixture(scope="session")
def generated():
    """The function for one measure. One in C raises ValueError for NaN."""

    @cache
    def make(model, measure, target, **settings):
        return load(symq.codegen(model, {"f": measure}, target=target, **settings))("f")

    return make
