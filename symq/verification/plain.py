"""An audit's text with $math$, as a terminal can show it."""

import re

_SIGNS = {
    **{"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!=", "to": "->", "cdot": "*"},
    **{"infty": "inf", "ldots": "...", "dots": "...", "times": "*", "mid": "|", "ast": "*", "quad": " "},
}
_GROUP = r"\{([^{}]*)\}"


def plain(text: str) -> str:
    r"""The text with its formulas spelled without LaTeX.

    >>> plain(r"Then $\mathrm{E}[W] \le \frac{\rho^{2}}{1 - \rho}$.")
    'Then E[W] <= (rho^2)/(1 - rho).'
    """
    return re.sub(r"\$([^$]+)\$", lambda match: _spelled(match[1]), text)


def _spelled(math: str) -> str:
    math = re.sub(r"\\(left|right|big+[lr]?)\b|\\!", "", re.sub(r"\\[,; ]", " ", math))
    math, before = math.replace(r"\{", "\1").replace(r"\}", "\2"), ""
    while math != before:  # from the innermost group outwards
        before = math
        math = re.sub(rf"\\[dt]?frac{_GROUP}{_GROUP}", r"(\1)/(\2)", math)
        math = re.sub(rf"\\binom{_GROUP}{_GROUP}", r"binomial(\1, \2)", math)
        math = re.sub(rf"\\(?:math[a-z]+|text|operatorname|boldsymbol){_GROUP}", r"\1", math)
        math = re.sub(rf"\\(sqrt|bar|hat|tilde|overline){_GROUP}", r"\1(\2)", math)
        math = re.sub(r"([\^_])\{(\\?\w+|\([^(){}]*\))\}", r"\1\2", math)
        math = re.sub(rf"([\^_]){_GROUP}", r"\1(\2)", math)
    math = re.sub(r"(?<=\w)(?=\\[A-Za-z])", " ", math)
    math = re.sub(r"\\([A-Za-z]+)", lambda match: _SIGNS.get(match[1], match[1]), math)
    return " ".join(math.translate(str.maketrans("{}\1\2", "(){}")).split())
