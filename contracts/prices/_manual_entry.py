"""Entering and withdrawing a monthly price in the admin."""

import itertools
from datetime import date
from decimal import Decimal

from django.db import transaction

from contracts.models import Price
from contracts.operations import add_price
from contracts.prices._slipped_digits import SlipFinder
from contracts.prices.queries import PriceBook, months_covered
from contracts.prices.series import FUELS, check_price
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg


class UnusualPrice(Refusal):
    """The refusal of a value that looks mistyped, and is taken only once it is confirmed."""


@transaction.atomic
def enter_price(
    *,
    series: str,
    first_month: date,
    last_month: date,
    value: Decimal,
    is_made_up: bool,
    accept_unusual: bool,
) -> Price:
    check_price(series, first_month, last_month, value)
    locks.take(Lock.PRICES)
    typed = Price(series=series, first_month=first_month, last_month=last_month, value=value)
    doubt = SlipFinder(Price.objects.filter(series=series).order_by("pk")).doubt_about(typed)
    if doubt and not accept_unusual:
        raise UnusualPrice(doubt)
    return add_price(
        series=series, first_month=first_month, last_month=last_month, value=value, is_made_up=is_made_up
    )


@transaction.atomic
def withdraw_price(price: Price, *, first_month: date, last_month: date) -> list[Price]:
    """Withdraws the price for those of these months in which it is in force, leaving them with no price.

    Returns the withdrawals.
    """
    locks.take(Lock.PRICES)
    book, withdrawals = PriceBook(), []

    def is_withdrawn(month: date) -> bool:
        return first_month <= month <= last_month and book.find(price.series, month) == price

    for is_chosen, group in itertools.groupby(months_covered(price), is_withdrawn):
        if is_chosen:
            months = list(group)
            withdrawals.append(
                Price.objects.create(
                    series=price.series,
                    first_month=months[0],
                    last_month=price.last_month if price.series in FUELS else months[-1],
                    value=price.value,
                    is_withdrawal=True,
                )
            )
    if not withdrawals:
        raise Refusal(msg("This price is not in force in those months, so there is nothing to withdraw."))
    return withdrawals


def prices_replaced_by(price: Price) -> list[Price]:
    """Returns the prices that were in force for any of this one's months when it was entered."""
    before = PriceBook(Price.objects.filter(series=price.series, pk__lt=price.pk).order_by("pk"))
    return list(dict.fromkeys(filter(None, before.replaced_by(price))))
