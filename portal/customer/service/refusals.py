"""Rewords the refusals of the contract lifecycle for customers.

The originals are written for staff, and may name other customers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from core import formats
from core.messages import Message, Refusal, msg

_OTHERWISE = msg("This cannot be done online. Please contact us, and we will help.")
_DAYS = ("date", "left")
# By the key of the staff's message. Whatever is not listed is never shown.
_FOR_CUSTOMERS = {
    "The plan, size and prices are the same as before.": msg("That is your present plan and size."),
    "The plan {plan} cannot be left before {date}.": msg("Your present plan can be changed from {date}."),
    "The customer left this plan on {left}, and can return from {date}.": msg(
        "You left this plan on {left}, so you can take it again from {date}."
    ),
    "A change of plan starts with a period; the next starts on {date}.": msg(
        "A plan changes on a meter-reading day. The next is {date}."
    ),
    "The plan {plan} is not offered in this supply point's area.": msg(
        "This plan is not offered in the area of that supply point number. Check the number and the plan."
    ),
    "The plan {plan} does not offer {field} {size}; it offers {offered} {unit}.": msg(
        "This plan is for {offered} {unit}, and your size would be {size} {unit}."
    ),
    "The plan is offered from the bill of {month}.": msg("The plan is offered from the bill of {month}."),
    "This plan can be paid by card only up to {kw} kW.": msg(
        "This plan can be paid by card only up to {kw} kW."
    ),
    "These terms do not offer {method}; they offer {offered}.": msg(
        "Your supply terms do not offer this way to pay."
    ),
    "The switch can start on {date} at the earliest.": msg("The switch can start on {date} at the earliest."),
    "The site already has a contract, at {point}.": msg(
        "You already have a contract at this address ({point}). "
        "For another room, add its number to the address."
    ),
    "The terms ask for {months} months' notice, which ends on {date}.": msg(
        "Your terms ask for {months} months' notice, so the earliest day is {date}. "
        "To leave sooner, please contact us."
    ),
    "A change already starts on {date}. To make another, withdraw it first.": msg(
        "A change already starts on {date}. Choose another day, or withdraw that change first."
    ),
    "It clashes with the change on {date}. Withdraw that one first.": msg(
        "This does not fit with the change on {date}. Withdraw that one first, or contact us."
    ),
    "The contract already ends on {date}.": msg("The contract already ends on {date}."),
    "The next customer takes this point from {date}.": msg(
        "Supply to you cannot go on after {date}. Please contact us."
    ),
    "The contract does not supply {date}.": msg("Your contract does not cover {date}."),
    "It cannot change: the contract is invoiced until {date}.": msg(
        "The days before {date} are already billed, so this can no longer change."
    ),
}


@contextmanager
def reworded() -> Iterator[None]:
    """Raises any refusal from inside it again, in words that a customer may see."""
    try:
        yield
    except Refusal as refusal:
        known = [said for said in map(_for_customer, refusal.messages) if said]
        raise Refusal(*known or [_OTHERWISE]) from None


def _for_customer(message: Message) -> Message | None:
    if isinstance(cause := message.values.get("cause"), Message):
        return _for_customer(cause)
    if (wording := _FOR_CUSTOMERS.get(message.key)) is None:
        return None
    days = {n: formats.day(date.fromisoformat(str(v))) for n, v in message.values.items() if n in _DAYS}
    return Message(wording.template, {**message.values, **days})
