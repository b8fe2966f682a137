"""The forms that record and withdraw a contract's events, and how they are listed."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

from django import forms
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts.importing import values
from contracts.models import (
    Companion,
    CompanionUse,
    EquipmentChange,
    ExcessWaiver,
    LevyRelief,
    Outage,
    Suspension,
)
from contracts.supply import companions, operations
from contracts.supply.queries import Recorded, SupplyRecords
from core import formats
from core.messages import Refusal, msg, quoted
from core.tables import cells
from portal.staff.base.forms import ActionForm, DayField, ParsedField


def _moment(text: str) -> datetime:
    found = re.fullmatch(r"(.+?)[T ]+([01]?[0-9]|2[0-4]):([0-5][0-9])", cells.normalized(text))
    if found is None:
        raise Refusal(msg("{value} is not a time such as 2026-04-01 13:30.", value=quoted(text)))
    since_midnight = timedelta(hours=int(found[2]), minutes=int(found[3]))
    return timezone.make_aware(datetime.combine(cells.day(found[1]), time()) + since_midnight)


def _moment_field(label: object) -> ParsedField:
    widget = widgets.UnfoldAdminTextInputWidget({"type": "datetime-local", "step": 1800})
    return ParsedField(_moment, label=label, widget=widget)


def _switch(label: object, note: object) -> forms.BooleanField:
    return forms.BooleanField(
        label=str(label), help_text=str(note), required=False, widget=widgets.UnfoldBooleanSwitchWidget
    )


class _Kind(NamedTuple):
    label: object
    record: Callable[..., object]
    needs: tuple[str, ...]
    """Its fields, which are named as the operation's arguments."""
    may_have: tuple[str, ...] = ()


_KINDS = {
    "outage": _Kind(_("Outage"), operations.record_outage, ("on",), ("hours", "is_notified_maintenance")),
    "suspend": _Kind(_("Supply suspended"), operations.suspend, ("on",)),
    "resume": _Kind(_("Supply resumed"), operations.resume, ("on",)),
    "add_equipment": _Kind(
        _("Equipment added"), partial(operations.change_equipment, agreed_kw=None), ("on",)
    ),
    "remove_equipment": _Kind(_("Equipment removed"), operations.change_equipment, ("on", "agreed_kw")),
    "waive_excess": _Kind(_("Excess demand that we caused"), operations.waive_excess, ("on", "cause")),
    "relief": _Kind(_("Levy relief applied for"), operations.grant_levy_relief, ("applied_date", "ratio")),
    "revoke_relief": _Kind(_("Levy relief revoked"), operations.revoke_levy_relief, ("on",)),
    "use": _Kind(
        _("Backup or reserve supply used"),
        companions.record_use,
        ("companion", "start_at", "end_at", "reason"),
        ("baseline_kw", "max_demand_kw", "by_hour"),
    ),
    "end_companion": _Kind(
        _("Backup or reserve supply ended"), companions.end_companion, ("companion", "end_date")
    ),
}


class EventForm(ActionForm):
    def set_up(self) -> None:
        own = self.record.companions.select_related("plan")
        has_companions = own.exists()
        kinds = {
            key: kind.label for key, kind in _KINDS.items() if has_companions or "companion" not in kind.needs
        }
        select = widgets.UnfoldAdminSelectWidget
        self.fields = {
            "kind": forms.ChoiceField(label=_("What happened"), choices=kinds, widget=select),
            "companion": forms.ModelChoiceField(
                own, label=_("backup or reserve supply"), empty_label=None, widget=select
            ),
            "on": DayField(label=_("date")),
            "end_date": DayField(label=_("first day without it")),
            "applied_date": DayField(
                label=_("applied for on"),
                help_text=_(
                    "Relief runs for a year from the next May bill, which starts on the April reading day."
                ),
            ),
            "ratio": ParsedField(
                values.ratio, label=_("Share taken off"), help_text=_("Such as 0.8 or 80%.")
            ),
            "hours": ParsedField(
                cells.number,
                label=_("hours"),
                help_text=_("As the operator counts them. Needed where the discount goes by the hour."),
            ),
            "is_notified_maintenance": _switch(
                _("maintenance notified three days ahead"),
                _("The first such day of a period earns no discount."),
            ),
            "agreed_kw": ParsedField(
                cells.number,
                label=_("agreed contract power (kW)"),
                help_text=_(
                    "Earlier demand no longer counts. This holds for 12 months, unless demand exceeds it."
                ),
            ),
            "cause": ParsedField(cells.words(200), label=_("reason")),
            "start_at": _moment_field(_("use starts")),
            "end_at": _moment_field(_("use ends")),
            "reason": forms.ChoiceField(
                label=_("reason"), choices=CompanionUse.Reason.choices, widget=select
            ),
            "baseline_kw": ParsedField(
                cells.number,
                label=_("baseline (kW)"),
                help_text=_(
                    "For backup supply, where the agreed days have no readings. Otherwise leave it empty."
                ),
            ),
            "max_demand_kw": ParsedField(
                cells.number,
                label=_("the backup's own demand (kW)"),
                help_text=_("Only where it clearly exceeded its contract power."),
            ),
            "by_hour": _switch(
                _("count each hour on its own"), _("An hour below the baseline then offsets no other hour.")
            ),
        }
        chosen = _KINDS.get(self.data.get("kind", ""))
        for name, field in self.fields.items():
            field.label = capfirst(field.label)
            if among := [key for key, kind in _KINDS.items() if name in kind.needs + kind.may_have]:
                self.show_only_if(name, field="kind", among=among)
                field.required = (
                    name in chosen.needs if chosen else any(name in _KINDS[k].needs for k in among)
                )

    def clean(self) -> dict[str, Any]:
        """Drops the errors in the fields of other kinds of event, which are hidden and do not count."""
        kind = _KINDS.get(self.cleaned_data.get("kind", ""))
        for name in self.fields.keys() - {"kind", *(kind.needs + kind.may_have if kind else ())}:
            self.errors.pop(name, None)
        return self.cleaned_data

    def save(self) -> str:
        """Records the event, and returns what happened, in words."""
        kind = _KINDS[self.cleaned_data["kind"]]
        given = {name: self.cleaned_data[name] for name in kind.needs + kind.may_have}
        kind.record(given.pop("companion", self.record), **given)
        return str(kind.label)


class WithdrawalForm(ActionForm):
    def set_up(self) -> None:
        self.records = {
            f"{record._meta.model_name}-{record.pk}": record
            for record in SupplyRecords([self.record.pk]).everything(self.record.pk)
            if operations.is_withdrawable(self.record, record)
        }
        self.fields["which"] = forms.ChoiceField(
            label=_("Record"),
            choices={
                key: " / ".join(filter(None, described(record))) for key, record in self.records.items()
            },
            widget=widgets.UnfoldAdminSelectWidget,
        )


def described(record: Recorded) -> tuple[str, str, str]:
    """Returns a record's day, what it is and its details, as text."""
    what: object = capfirst(record._meta.verbose_name)
    details: list[object] = []
    match record:
        case Companion():
            what = record.plan
        case CompanionUse():
            details = [record.companion.plan, record]
            if record.companion.role == Companion.Role.BACKUP:
                details += [
                    record.get_reason_display(),
                    *_stated(record, "baseline_kw", "max_demand_kw", "by_hour"),
                ]
        case Outage():
            details = _stated(record, "hours", "is_notified_maintenance")
        case Suspension():
            details = _stated(record, "end_date")
        case EquipmentChange():
            what = _KINDS["remove_equipment" if record.agreed_kw else "add_equipment"].label
            details = _stated(record, "agreed_kw")
        case ExcessWaiver():
            details = [record.cause]
        case LevyRelief():
            months = " – ".join(map(formats.staff_month, record.bill_months))
            details = [months, *_stated(record, "ratio", "applied_date", "revoked_date")]
    return formats.staff_day(record.start_date), str(what), " / ".join(map(str, details))


def _stated(record: Recorded, *names: str) -> list[object]:
    said: list[object] = []
    for name in names:
        value, label = (
            getattr(record, name),
            capfirst(getattr(record._meta.get_field(name), "verbose_name", name)),
        )
        if value is not None and value is not False:
            said.append(label if value is True else f"{label}: {value}")
    return said
