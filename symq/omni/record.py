"""The steps that led to an omni-equation, as text and in a notebook."""

from symq.expr.base import Step
from symq.language.printer import to_text
from symq.omni.notation import to_latex


class Record(tuple[Step, ...]):
    """A tuple of steps that shows each rule with what it gave."""

    def __repr__(self) -> str:
        return "\n".join(f"{n}. {step.rule}:\n   {to_text(step.after)}" for n, step in enumerate(self, 1))

    def _repr_markdown_(self) -> str:
        return "\n".join(
            f"{n}. {_verbatim(step.rule)}: $\\displaystyle {to_latex(step.after)}$" for n, step in enumerate(self, 1)
        )


def _verbatim(words: str) -> str:
    return "".join(f"&#{ord(char)};" if char in "\\`*_[]<>&$" else char for char in words)
