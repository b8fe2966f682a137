"""Why an invoice's days now cost something else, in words that staff and the customer both read."""

from collections.abc import Iterator, Mapping, Sequence

from django.utils import translation
from django.utils.translation import gettext

from billing.invoicing.invoices.draft import Draft
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import Price
from contracts.prices import series
from core.messages import Message, Text, msg
from core.money import at_least_sen, plain


def of_usage(before: Invoice | Correction, draft: Draft, *, was_estimated: bool) -> Iterator[Message]:
    bill = draft.bill
    if any(each.is_from_staff and each.pk not in before.reading_ids for each in draft.readings):
        yield msg("The usage was agreed again.")
    elif set(before.reading_ids) != {reading.pk for reading in draft.readings}:
        is_now_read = was_estimated and not any(reading.is_estimate for reading in draft.readings)
        yield (
            msg("Meter readings have arrived to replace the estimate.")
            if is_now_read
            else msg("The meter readings were corrected.")
        )
    elif before.size != bill.size:
        yield msg("The maximum demand of an earlier month was corrected.")
    if before.kwh != bill.kwh:
        yield msg("Usage is {new} kWh, not {old} kWh.", new=f"{bill.kwh:,}", old=f"{before.kwh:,}")
    if before.size and bill.size and before.size != bill.size:
        yield msg("Contract power is {new} kW, not {old} kW.", new=plain(bill.size), old=plain(before.size))


def of_prices(before: Invoice | Correction, draft: Draft, prices: Mapping[int, Price]) -> Iterator[Message]:
    old = {prices[pk].series: prices[pk] for pk in before.price_ids}
    for price in (prices[pk] for pk in draft.prices.ids):
        replaced, values = old.get(price.series), {"price": _name(price), "new": at_least_sen(price.value)}
        if replaced is None:
            yield msg("{price} of {new} yen now applies.", **values)
        elif replaced.value != price.value:
            yield msg("{price} is {new} yen, not {old} yen.", old=at_least_sen(replaced.value), **values)
    if set(draft.prices.market_ids) - set(before.market_price_ids):
        yield msg("Wholesale market prices or volumes were corrected.")


def in_both_languages(messages: Sequence[Message]) -> Text:
    def say(language: str, space: str) -> str:
        with translation.override(language):
            return space.join(message.render(gettext) for message in messages)

    return Text(say("ja", ""), say("en", " "))


def _name(price: Price) -> Message:
    name = price.series.partition(":")[0]
    if name in series.SUBSIDIES.values():
        return msg("The government subsidy")
    names = {
        series.LEVY: msg("The renewable levy"),
        "crude": msg("The average crude oil price"),
        "lng": msg("The average LNG price"),
        "coal": msg("The average coal price"),
        "fuel_unit": msg("The fuel adjustment unit"),
    }
    return names.get(name) or msg("The published price ({name})", name=name)
