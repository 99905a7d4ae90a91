"""Names and text that are safe in every target, whatever a model calls things."""

import builtins
import keyword
import re
import textwrap
from collections.abc import Iterable

from symq.errors import InputError

_C_WORDS = """auto break case char const continue default do double else enum extern float for goto if inline int long
register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while asm typeof
complex imaginary I NAN INFINITY NULL HUGE_VAL HUGE_VALF HUGE_VALL errno bool true false linux unix i386 main noreturn
math_errhandling float_t double_t size_t ptrdiff_t wchar_t offsetof MAXFLOAT alignas alignof constexpr nullptr catch
class delete friend mutable namespace new operator private protected public template this throw using virtual explicit
export typename xor bitand bitor compl"""
_C_CALLED = "exp log sqrt pow fabs floor ceil tgamma sin cos tan atan atan2 erf erfc fmin fmax conj isfinite"
_C_LIBRARY = """acos asin acosh asinh atanh cosh sinh tanh exp2 exp10 expm1 frexp ilogb ldexp log10 log1p log2 logb modf
scalbn scalbln cbrt hypot lgamma gamma nearbyint rint lrint llrint round lround llround trunc fmod remainder remquo drem
copysign nan nextafter nexttoward fdim fma j0 j1 jn y0 y1 yn finite significand scalb signgam isnan isinf isnormal
signbit fpclassify carg cimag creal cproj abs labs exit abort free malloc calloc realloc printf puts index rindex
memcpy memset memmove memcmp strlen"""
_MACRO = re.compile(r"(FP_|FLT_|DBL_|LDBL_|M_|MATH_|DECIMAL_|CMPLX|SYMQ_|symq_|_)")
_CALLED = {form.format(name) for name in _C_CALLED.split() for form in ("{}", "c{}", "{}l")} | {
    "cabs",
    "creal",
    "cimag",
}
_PYTHON = {*keyword.kwlist, "np", "mp", "math", "functools", "inspect", "abs", "min", "max", "ValueError"}
_LIBRARY = {
    prefix + name + suffix
    for name in (*_C_LIBRARY.split(), *_C_CALLED.split())
    for prefix in ("", "c")
    for suffix in ("", "f", "l")
}
_IN_BODIES = _PYTHON | _CALLED | {*_C_WORDS.split(), "env"}


def check_function_name(name: str, target: str) -> None:
    """Refuse a name that the target's language or library has taken."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"{name!r} cannot name a function: use ASCII letters, digits and _, beginning with a letter.")
    if target == "c":
        taken = name in _LIBRARY or name in _C_WORDS.split() or bool(_MACRO.match(name))
    else:
        taken = name in _PYTHON or name in vars(builtins) or name in ("scipy", "numpy", "mpmath")
    if taken:
        language = "C" if target == "c" else "Python"
        raise InputError(
            f"{name} is a reserved name in {language}. Call the function something else, such as my_{name}."
        )


class Names:
    """Hands out distinct identifiers, the same for every target."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def new(self, wish: str) -> str:
        """`wish` in ASCII, with _ after a reserved word and a number after one that is in use."""
        name = re.sub(r"[^A-Za-z0-9_]", lambda letter: f"u{ord(letter[0]):04x}", wish)
        name = f"v{name}" if _MACRO.match(name) or name[0].isdigit() else name + "_" * (name in _IN_BODIES)
        found = next(each for k in range(1, 10**7) if (each := name + f"_{k}" * (k > 1)) not in self._taken)
        self._taken.add(found)
        return found


def comment(text: str, target: str, width: int, hanging: str = "") -> list[str]:
    """Lines of text that cannot end a docstring or a comment, start an escape or a trigraph, or reorder the source."""
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    if target == "c":
        text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text).replace("\\", "/ ").replace("*/", "* /")
    else:
        text = re.sub(r'"(?="|$)', r'\\"', text.replace("\\", "\\\\"))
    return textwrap.wrap(text, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False)
