"""Classical formulas in mpmath. None of them inverts a transform. Call them at a high working precision."""

from collections import Counter
from fractions import Fraction
from itertools import count

from mpmath import besseli, binomial, exp, factorial, gamma, gammainc, hyp1f1, mp, mpf, quad, sqrt


def real(x):
    x = Fraction(x)
    return mpf(x.numerator) / x.denominator


def sums(values, t):
    """For n = 0, 1, ..., the masses up to t of a sum of n draws from the positive values."""
    masses, weights = {Fraction(0): mpf(1)}, Counter(map(Fraction, values))
    for n in count():
        if not masses:
            return
        yield n, masses
        before, masses = masses, Counter()
        for place, mass in before.items():
            for value, weight in weights.items():
                if place + value <= t:
                    masses[place + value] += mass * weight / len(values)


def atomic_wait(lam, values, t, density=False):
    """P[W <= t] in M/G/1 with equally likely service times: Erlang's formula for M/D/1, mixed over the sums."""
    lam, t, total = real(lam), Fraction(t), 0
    for n, masses in sums(values, t):
        for place, mass in masses.items():
            x = lam * real(t - place)
            power = lam * (x**n + (n and n * x ** (n - 1))) if density else x**n
            total += mass * (-1) ** n * power * exp(x) / factorial(n)
    return (1 - lam * sum(map(real, values)) / len(values)) * total


def atomic_busy(lam, values, t):
    """P[B <= t], by Takács's formula."""
    terms = ((n, real(lam) * real(x), mass) for n, masses in sums(values, Fraction(t)) for x, mass in masses.items())
    return sum(mass * exp(-x) * x ** (n - 1) / factorial(n) for n, x, mass in terms if n)


def _power_term(lam, n, power, x, rate=0):
    """The inverse at x of (-lam)^n / (s - lam)^(n + 1) / (s + rate)^power."""
    return (
        (-lam) ** n
        * x ** (n + power)
        * exp(lam * x)
        * hyp1f1(power, n + power + 1, -(lam + rate) * x)
        / gamma(n + power + 1)
    )


def _series(term):
    total, small = mpf(0), 0
    for n in count():
        total += (last := term(n))
        small = small + 1 if abs(last) <= mp.eps * abs(total) else 0
        if small > 3:
            return total


def gamma_wait(lam, shape, rate, t):
    """P[W <= t] in M/Gamma/1."""
    lam, shape, rate, t = map(real, (lam, shape, rate, t))
    return (1 - lam * shape / rate) * _series(lambda n: rate ** (n * shape) * _power_term(lam, n, n * shape, t, rate))


def uniform_wait(lam, a, b, t):
    """P[W <= t] in M/Uniform/1."""
    lam, a, b, t = map(real, (lam, a, b, t))

    def term(n):
        ages = ((k, t - n * a - k * (b - a)) for k in range(n + 1))
        return sum((-1) ** k * binomial(n, k) * _power_term(lam, n, n, x) for k, x in ages if x > 0) / (b - a) ** n

    return (1 - lam * (a + b) / 2) * _series(term)


def weibull_wait(lam, shape, t):
    """P[W <= t] in M/Weibull/1 with scale 1, as a power series in t and t^shape."""
    lam, shape, t = map(real, (lam, shape, t))
    size = 10
    while t ** (shape * size) / factorial(size) > mp.eps:
        size += 1
    tail = [(-1) ** j * gamma(shape * j + 1) / factorial(j) for j in range(size + 20)]
    power = [mpf(1)] + [mpf(0)] * (size + 19)

    def term(n):
        value = sum(c * t ** (n + shape * j) / gamma(n + shape * j + 1) for j, c in enumerate(power))
        power[:] = [mp.fdot(power[: j + 1], tail[j::-1]) for j in range(len(power))]
        return lam**n * value

    return (1 - lam * gamma(1 + 1 / shape)) * _series(term)


def pareto_wait(lam, shape, t):
    """P[W <= t] in M/Pareto/1 with minimum 1, for t from 1 to 2."""
    lam, shape, t = map(real, (lam, shape, t))
    once = quad(lambda y: lam * (t - y) * exp(lam * (t - y)) * shape / y ** (shape + 1), [1, t])
    return (1 - lam * shape / (shape - 1)) * (exp(lam * t) - once)


def exponential_busy_density(lam, t):
    """In M/M/1 with service rate 1."""
    lam, t = real(lam), real(t)
    return exp(-(1 + lam) * t) * besseli(1, 2 * t * sqrt(lam)) / (t * sqrt(lam))


def gamma_busy_tail(lam, shape, rate, t):
    """P[B > t], by Takács's formula."""
    lam, shape, rate, t = map(real, (lam, shape, rate, t))

    def term(n):
        order = n * (shape + 1) - 1
        weight = lam ** (n - 1) * rate ** (n * shape) / (factorial(n) * gamma(n * shape) * (lam + rate) ** order)
        return weight * gammainc(order, 0, (lam + rate) * t)

    return 1 - _series(lambda n: term(n + 1))


def count_masses(arrivals, rho, last):
    """P[N = 0], ..., P[N = last] in M/G/1, from the probabilities of k arrivals during a service."""
    a, masses = [arrivals(k) for k in range(last)], [1 - rho]
    for n in range(last):
        masses.append((masses[n] - masses[0] * a[n] - mp.fdot(masses[1:], a[n:0:-1])) / a[0])
    return masses
