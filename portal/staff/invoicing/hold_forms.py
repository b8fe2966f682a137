"""What staff enter to end a hold, or to agree usage again."""

import dataclasses
from collections.abc import Callable
from decimal import Decimal

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.invoicing.estimates.evidence import likely_closing_date
from billing.invoicing.estimates.methods import Choice, Method
from core.messages import Refusal, msg, quoted
from core.tables import cells
from metering import half_hours
from portal.staff.base.forms import ActionForm, DayField, ParsedField

_MOST = 10**9
_AT_A_RATE = [Method.PREVIOUS_MONTH, Method.LAST_YEAR, Method.THREE_MONTHS, Method.NEW_METER]
_FIELDS_OF_METHODS = {
    "kwh": [
        Method.FILL_GAPS,
        Method.EVEN_SPREAD,
        Method.NEW_METER,
        Method.REFERENCE_METER,
        Method.METER_ERROR,
        Method.AGREED,
    ],
    "keep_measured": _AT_A_RATE,
    "equipment": [Method.EQUIPMENT],
    "exchange_date": [Method.NEW_METER],
    "error_percent": [Method.METER_ERROR],
}


def _between(least: int, most: int) -> Callable[[str], Decimal]:
    def parse(text: str) -> Decimal:
        if not least <= cells.number(text) <= most:
            raise Refusal(
                msg("{value} is not from {least} to {most}.", value=quoted(text), least=least, most=most)
            )
        return half_hours.parse_figure(text, allow_commas=True)

    return parse


def _equipment(text: str) -> list[tuple[Decimal, Decimal]]:
    items, figure = [], _between(0, _MOST)
    for line in filter(str.strip, text.splitlines()):
        words = line.replace("×", " ").split()
        if len(words) != 2:
            raise Refusal(msg("{value} is not a kW figure and a number of hours.", value=quoted(line)))
        items.append((figure(words[0]), figure(words[1])))
    return items


def _grounds(help_text: object) -> forms.CharField:
    return forms.CharField(
        label=_("grounds"),
        max_length=500,
        help_text=str(help_text),
        widget=widgets.UnfoldAdminTextInputWidget,
    )


class AcceptForm(ActionForm):
    def set_up(self) -> None:
        self.fields["note"] = _grounds(_("Why the usage is right, and who confirmed it."))


class EstimateForm(ActionForm):
    _edits_record = False

    method = forms.TypedChoiceField(
        label=_("agreed-usage method"),
        choices=[("", "---------"), *Method.choices],
        coerce=Method,
        widget=widgets.UnfoldAdminSelectWidget,
    )
    closing_date = DayField(label=_("closing day"), help_text=_("The day after the last day of use."))
    kwh = ParsedField(
        _between(0, _MOST),
        required=False,
        label=_("Usage (kWh)"),
        help_text=_("Leave it empty where the method can take it from the readings."),
    )
    keep_measured = forms.BooleanField(
        required=False,
        initial=True,
        label=_("Keep the measured half hours, and estimate only the others"),
        widget=widgets.UnfoldBooleanSwitchWidget,
    )
    equipment = ParsedField(
        _equipment,
        empty=(),
        required=False,
        label=_("Equipment used"),
        help_text=_("One a line: its input in kW, a space, and its hours of use in the period."),
        widget=widgets.UnfoldAdminTextareaWidget({"rows": 4}),
    )
    exchange_date = DayField(required=False, label=_("The replacement meter's first whole day"))
    error_percent = ParsedField(
        _between(-99, 1000),
        required=False,
        label=_("The meter's error (%)"),
        help_text=_("Positive if it measured too much."),
    )
    power_factor = ParsedField(
        _between(0, 100),
        required=False,
        label=_("Agreed power factor (%)"),
        help_text=_("Only where the plan needs it and the readings lack it."),
    )
    max_demand_kw = ParsedField(
        _between(0, _MOST),
        required=False,
        label=_("Agreed maximum demand (kW)"),
        help_text=_("Only where the plan needs it and the readings lack it."),
    )

    def set_up(self) -> None:
        self.fields["note"] = _grounds(_("What went wrong, and who agreed to this and when."))
        self._set_up_closing_date()
        for name, methods in _FIELDS_OF_METHODS.items():
            self.show_only_if(name, field="method", among=methods)

    def _set_up_closing_date(self) -> None:
        self.initial["closing_date"] = likely_closing_date(self.record.contract, on=timezone.localdate())

    def choice(self) -> Choice:
        return Choice(**{field.name: self.cleaned_data[field.name] for field in dataclasses.fields(Choice)})


class _AgainForm(EstimateForm):
    """The form that agrees usage again for an `Estimate` that has an invoice, whose days stay as they are."""

    def _set_up_closing_date(self) -> None:
        self.initial["closing_date"] = self.record.end_date
        self.fields["closing_date"].disabled = True
