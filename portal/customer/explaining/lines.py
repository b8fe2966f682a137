"""What each kind of line is for."""

from dataclasses import dataclass

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from billing.invoicing.invoices import display
from billing.models import Invoice, InvoiceLine
from billing.models.corrections import Correction
from contracts.models import OneOffCharge
from contracts.tariffs._line_kinds import TREATMENTS
from contracts.tariffs.kinds import LineKind
from core._lazy import localized

_OneOff = OneOffCharge.Kind

MEANINGS: dict[str, Promise] = {
    **{kind: localized(each.meaning) for kind, each in TREATMENTS.items()},
    _OneOff.OTHER: _("A charge or credit made only once. It is not part of your monthly price."),
    _OneOff.TRUE_UP: _("Settles the gap between the capacity charge that we billed and its final cost."),
    _OneOff.RESETTLEMENT: _(
        "Your contract ended or was reduced within a year, so the terms price those months again."
    ),
    _OneOff.PENALTY: _("Charged under the terms for electricity that was used against the contract."),
    _OneOff.CONSTRUCTION: _("Your share of the work on the lines or equipment that supply you."),
    _OneOff.CORRECTION: _("An earlier bill was corrected. This settles the difference."),
    _OneOff.LATE_INTEREST: _("Interest on an earlier bill that was paid after its due date."),
    _OneOff.GAS: _("Your gas bill, which we collect for the gas company."),
}
_RELIEF = _("Your site is certified for relief, so part of the levy is taken off.")
_NOT_BELOW_ZERO = _("The reductions came to more than the charges, which stop at zero.")


@dataclass(frozen=True)
class Explained:
    line: display.ShownLine
    is_rounded: bool
    # Empty where the line above has just said it.
    meaning: str
    # The earlier invoice whose difference it carries.
    corrects: Invoice | None


def explained(invoice: Invoice) -> list[Explained]:
    lines = list(invoice.lines.all())
    carried = Correction.objects.filter(charge__lines__invoice=invoice).select_related("invoice")
    corrected = {each.charge_id: each.invoice for each in carried}
    meanings = [str(_meaning(line)) for line in lines]
    return [
        Explained(
            shown,
            display.is_rounded(line),
            "" if meaning == above else meaning,
            corrected.get(line.charge_id),
        )
        for line, shown, meaning, above in zip(
            lines, display.lines(invoice), meanings, ["", *meanings], strict=False
        )
    ]


def _meaning(line: InvoiceLine) -> Promise:
    if line.kind == LineKind.LEVY and line.unit == "yen":
        return _RELIEF
    if line.kind == LineKind.ROUNDING and line.amount > 0:
        return _NOT_BELOW_ZERO
    return MEANINGS[line.kind]
