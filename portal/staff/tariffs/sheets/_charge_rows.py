"""Lays a charge out as rows of the tariff sheet."""

from collections.abc import Iterator

from contracts.tariffs import charges
from core.language import localize
from portal.staff.base import markup
from portal.wording.charges import ChargeWording, _said


def rows(self: ChargeWording, charge: charges.Charge) -> Iterator[list[object]]:
    """The first row also has the charge's name, conditions and article."""
    notes = markup.lines(markup.remark(_said(note)) for note in self._notes(charge))
    label, article = markup.lines([localize(charge.label), notes]), charge.article
    for position, (applies_to, price) in enumerate(self._rates(charge)):
        rate = [_said(applies_to), _said(price)]
        yield ["", *rate, ""] if position else [label, *rate, article]
