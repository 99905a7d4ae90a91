"""One spelling for each name: `lam`, `lambda` and `λ` are the same, as is every Greek letter with its spelling."""

import re
import unicodedata

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lam mu nu xi omicron pi rho sigma tau upsilon phi"
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", [*_LOWER.split(), "chi", "psi", "omega"], strict=True))
GREEK |= {letter.upper(): "Lambda" if name == "lam" else name.capitalize() for letter, name in GREEK.items()}


def canonical(name: str) -> str:
    """The ASCII spelling of Greek letters and subscripts.

    >>> canonical("λ₀"), canonical("lambda0"), canonical("µ")
    ('lam0', 'lam0', 'mu')
    """
    spelled = "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))
    return "inf" if name == "∞" else re.sub(r"^lambda(?=$|[\d_])", "lam", spelled)
