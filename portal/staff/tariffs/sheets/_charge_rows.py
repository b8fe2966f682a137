"""Lays a charge out as rows of the tariff sheet."""

from collections.abc import Iterator

from contracts.tariffs import charges
from core.language import localize
from portal.staff.base import markup
from portal.wording.charges import ChargeWording


def rows(self: ChargeWording, charge: charges.Charge) -> Iterator[list[object]]:
    """Yields a row for each of the charge's rates. The first also has its name, conditions and article."""
    notes = markup.lines(map(markup.remark, self.notes(charge)))
    label, article = markup.lines([localize(charge.label), notes]), charge.article
    for position, rate in enumerate(self.rates(charge)):
        yield ["", *rate, ""] if position else [label, *rate, article]
