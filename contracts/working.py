"""The steps of a calculation, as they are shown to a person who wants to check it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from core.messages import Text
from core.money import Exact, plain


class Step(NamedTuple):
    label: Text
    arithmetic: str
    """Figures and units only, so it reads in either language."""
    article: str


def figure(number: Exact) -> str:
    return f"{Decimal(plain(number)):,f}"


def remarked(label: Text, remark: Text) -> Text:
    return Text(f"{label.ja}：{remark.ja}", f"{label.en}: {remark.en}")


def written_out(steps: Sequence[Step], *, reason: str = "") -> Text:
    """Writes the steps out as a charge's note, with a line for each."""
    return Text(
        "\n".join(filter(None, [reason, *(f"{step.label.ja}：{step.arithmetic}" for step in steps)])),
        "\n".join(filter(None, [reason, *(f"{step.label.en}: {step.arithmetic}" for step in steps)])),
    )
