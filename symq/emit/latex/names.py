"""Names as symbols, and users' text as text."""

import re
import unicodedata

from symq.language.names import GREEK

_AS_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # TeX has no commands for these
_VARIANTS = {"lam": "lambda", "epsilon": "varepsilon", "phi": "varphi"}
LETTERS = {letter: "\\" + _VARIANTS.get(name, name) for letter, name in GREEK.items() if letter not in _AS_LATIN}
_SPELLED = {GREEK[letter]: command for letter, command in LETTERS.items()} | {"lambda": r"\lambda"}
_NAME = re.compile(r"([A-Za-z]+?)(bar|hat|star)?(?:_?([0-9]+)|_([A-Za-z0-9]+|[*∗]))?('*)")

_ESCAPES = {sign: "\\" + sign for sign in "_%&#${}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SIGNS = {
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "≡": r"\equiv", "∼": r"\sim", "∈": r"\in"},
    **{"→": r"\to", "←": r"\gets", "↦": r"\mapsto", "⇒": r"\Rightarrow", "∘": r"\circ", "⋅": r"\cdot", "−": "-"},
    **{"∞": r"\infty", "∑": r"\sum", "∏": r"\prod", "∫": r"\int", "∂": r"\partial", "√": r"\surd", "∗": "*"},
    **{"′": "'", "″": "''", "ς": r"\varsigma", "ϕ": r"\phi", "ϵ": r"\epsilon", "ℓ": r"\ell", "µ": r"\mu"},
    **{letter: rf"\mathrm{{{latin}}}" for letter, latin in _AS_LATIN.items()},
    **LETTERS,
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
# Where the AMS Cyrillic font, which comes with amsmath, keeps each letter.
_CYRILLIC = dict(zip("АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ", range(65, 91), strict=True))
_CYRILLIC |= {letter.lower(): slot + 32 for letter, slot in _CYRILLIC.items()}
_CYRILLIC |= {"Э": 3, "І": 4, "Є": 5, "Ю": 16, "Ж": 17, "Й": 18, "Ё": 19, "Я": 23, "Ь": 94, "Ъ": 95}
_CYRILLIC |= {"э": 11, "і": 12, "є": 13, "ю": 24, "ж": 25, "й": 26, "ё": 27, "я": 31, "ь": 126, "ъ": 127}
_NATIVE = "ßæÆøØœŒłŁı–—‘’“”…§¶†‡•°±×÷·©£€¡¿½¼¾"


def symbol(name: str, index: str = "") -> str:
    r"""A name as a mathematician writes it, with `index` as a further subscript.

    >>> print(symbol("lam0"), symbol("Abar", "n"), symbol("Qd"), symbol("arrival_rate"))
    \lambda_{0} \bar{A}_{n} Q_{d} \mathit{arrival\_rate}
    """
    if re.fullmatch("[A-Z][a-z]", name) and name not in _SPELLED:
        name = "_".join(name)
    match = _NAME.fullmatch(name)
    stem, accent, number, word, primes = match.groups("") if match else ("",) * 5
    if len(stem) == 1 or stem in _SPELLED:
        base, below = _SPELLED.get(stem, stem), number or _subscript(word)
        if accent == "star":
            primes += "^{*}"
        elif accent:
            base = rf"\{accent}{{{base}}}"
    elif re.fullmatch(r"\w+", name, re.ASCII):
        base, below, primes = rf"\mathit{{{escape(name)}}}", "", ""
    else:
        base, below, primes = text(name), "", ""
    below = ",".join(filter(None, (below, index)))
    return base + (f"_{{{below}}}" if below else "") + primes


def _subscript(word: str) -> str:
    return "*" if word == "∗" else _SPELLED.get(word, word if len(word) <= 1 else rf"\mathrm{{{word}}}")


def text(words: str) -> str:
    """Words inside a formula."""
    return rf"\text{{{escape(words)}}}"


def escape(words: str) -> str:
    """Text in which TeX finds no command. Letters beyond ASCII are kept: see `spelled`."""
    visible = (" " if char.isspace() else char for char in words if char.isspace() or char.isprintable())
    return "".join(_ESCAPES.get(char, char) for char in unicodedata.normalize("NFC", "".join(visible)))


def unescape(latex: str) -> str:
    """The inverse of `escape`."""
    plain = {command: char for char, command in _ESCAPES.items()}
    return re.sub("|".join(map(re.escape, plain)), lambda match: plain[match[0]], latex)


def spelled(char: str) -> str:
    """A character beyond ASCII for pdfLaTeX with no package loaded: as it is, a command, or else its code point."""
    if char in _NATIVE:
        return char
    if char in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[char]}}}"
    if char in _CYRILLIC:
        return rf"\mbox{{\font\cyrillic=wncyr10 at 1em \cyrillic\char{_CYRILLIC[char]}}}"
    base, *marks = list(unicodedata.normalize("NFD", char))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    if marks and base in LETTERS:
        return spelled(base)
    kind, plain = unicodedata.decomposition(char).partition(" ")[0], unicodedata.normalize("NFKC", char)
    if kind in ("<sub>", "<super>") and (plain.isalnum() or plain in "+−"):
        return rf"\text{kind[1:-1]}script{{{portable(plain)}}}"
    return rf"\textsf{{[U+{ord(char):04X}]}}"


def portable(latex: str) -> str:
    """LaTeX with every character spelled so that pdfLaTeX can set it."""
    return re.sub(r"[^\x00-\x7f]", lambda match: spelled(match[0]), latex)
