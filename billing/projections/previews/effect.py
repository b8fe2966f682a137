"""Existing customers' last bills, rated again under a draft."""

import dataclasses
from dataclasses import dataclass, field
from typing import NamedTuple

from billing import rating
from billing.invoicing._past_usage import as_corrected
from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.drafting.held import Held
from billing.invoicing.drafting.prices import PriceLookup
from billing.models import Invoice
from contracts.models import PlanVersion, TermsVersion
from contracts.models.tariffs import Version
from contracts.prices.queries import PriceBook
from contracts.queries import agreements_priced_by
from core import db
from core.messages import Message, Refusal

MOST_BILLS = 2000
"""Few enough to rate while a page loads."""

_BATCH_SIZE = 500


class Move(NamedTuple):
    invoice: Invoice
    before: int
    after: int

    @property
    def change(self) -> int:
        return self.after - self.before


@dataclass
class Effect:
    bill_count: int
    """Of all the last bills, whether or not they were rated."""
    moves: list[Move] = field(default_factory=list)
    failures: list[tuple[Invoice, Message]] = field(default_factory=list)

    @property
    def before(self) -> int:
        return sum(move.before for move in self.moves)

    @property
    def after(self) -> int:
        return sum(move.after for move in self.moves)

    def largest(self, count: int) -> list[Move]:
        return sorted((move for move in self.moves if move.change), key=lambda move: -abs(move.change))[
            :count
        ]


def effect_of(draft: Version, *, most: int = MOST_BILLS) -> Effect:
    """Returns how the draft would change the last bills of the contracts that it would price.

    If there are more than `most`, it takes bills evenly from among them.
    """
    ids = _last_invoice_ids(draft)
    effect = Effect(bill_count=len(ids))
    if len(ids) > most:
        ids = [ids[position * len(ids) // most] for position in range(most)]
    book = PriceBook()
    for batch in db.in_batches(ids, _BATCH_SIZE):
        invoices = as_corrected(Invoice.objects.filter(pk__in=batch).order_by("pk"))
        stored = StoredInputs(invoices)
        for invoice in invoices:
            try:
                billed = stored.rebuild(invoice).inputs
                today = PriceLookup(book, invoice.bill_month, kept_tax_rate=invoice.tax_rate)
                revised = _with_spot(_under(draft, billed, today), stored.spot_prices(invoice), today)
                before, after = rating.rate(billed).total, rating.rate(revised).total
            except (Refusal, Held) as refusal:
                effect.failures.append((invoice, refusal.message))
            else:
                effect.moves.append(Move(invoice, before, after))
    return effect


def _last_invoice_ids(draft: Version) -> list[int]:
    """Returns the id of each affected contract's last invoice, if that was on the draft's plan or terms."""
    last = (
        Invoice.objects.in_force()
        .with_days()
        .filter(contract__in=agreements_priced_by(draft).values("contract"))
        .order_by("contract_id", "-start_date")
        .distinct("contract_id")
    )
    if isinstance(draft, TermsVersion):
        return [pk for pk, terms in last.values_list("pk", "terms_version__terms") if terms == draft.terms_id]
    if not draft.rules.companion:
        return [pk for pk, plan in last.values_list("pk", "plan_version__plan") if plan == draft.plan_id]
    versions = set(draft.plan.versions.values_list("pk", flat=True))
    return [
        pk
        for pk, companions in last.values_list("pk", "inputs__companions")
        if any(companion["parts"][0]["plan_version"] in versions for companion in companions or ())
    ]


def _under(draft: Version, billed: rating.Inputs, lookup: PriceLookup) -> rating.Inputs:
    if isinstance(draft, TermsVersion):
        return dataclasses.replace(billed, terms=draft.rules)

    def revised(parts: tuple[rating.Part, ...]) -> tuple[rating.Part, ...]:
        return tuple(_revised(part, draft, lookup) for part in parts)

    companions = tuple(dataclasses.replace(each, parts=revised(each.parts)) for each in billed.companions)
    return dataclasses.replace(billed, parts=revised(billed.parts), companions=companions)


def _revised(part: rating.Part, draft: PlanVersion, lookup: PriceLookup) -> rating.Part:
    """Returns the part under the draft's rules, or unchanged if it is on another plan.

    The prices stay as they were billed, with any more that the draft needs.
    """
    if part.plan.code != draft.rules.code:
        return part
    billed, needed = part.prices, lookup.prices_for(draft.rules, part.contract)
    read_before = {name for charge in part.plan.charges for name in charge.needs().published}
    new = {name: value for name, value in needed.published.items() if name not in read_before}
    more = {
        "fuel": billed.fuel or needed.fuel,
        "market": billed.market or needed.market,
        "published": billed.published | new,
    }
    return dataclasses.replace(part, plan=draft.rules, prices=billed.model_copy(update=more))


def _with_spot(inputs: rating.Inputs, billed: PriceLookup, today: PriceLookup) -> rating.Inputs:
    """Gives the inputs the spot prices that were billed, or today's if the draft needs others."""
    spot = billed.spot_for(inputs.parts, inputs.supplied)
    if spot is None:
        spot = today.spot_for(inputs.parts, inputs.supplied)
    return dataclasses.replace(inputs, spot=spot)
