"""The form on which a customer copies their former supplier's prices from an old bill."""

import unicodedata
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.models.comparison import FormerFuel, FormerPlan
from core import formats

_AS_PRINTED = str.maketrans({",": "", "円": "", "¥": "", "−": "-", "ー": "-", "▲": "-", "△": "-"})


class _Figure(forms.TextInput):
    """Takes a number as a Japanese bill prints it, or a Japanese keyboard types it."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return unicodedata.normalize("NFKC", data.get(name, "")).translate(_AS_PRINTED).strip()


class FormerPricesForm(forms.ModelForm[FormerPlan]):
    class Meta:
        model = FormerPlan
        fields = [
            "name",
            "fixed",
            "covered_kwh",
            "discount",
            "first_price",
            "second_above",
            "second_price",
            "third_above",
            "third_price",
            "has_our_fuel",
        ]
        widgets = {name: _Figure({"inputmode": "decimal"}) for name in fields[1:-1]}
        labels = {
            "covered_kwh": _("Usage that the minimum charge covers (kWh)"),
            "has_our_fuel": _("For months left empty, assume the same fuel adjustment as on my bills here"),
        }
        help_texts = {
            "fixed": _("For a whole month, at your contract size."),
            "covered_kwh": _("Only if the old bill has a minimum charge, such as for the first 15 kWh."),
            "second_above": _("Often 120. Leave the tiers empty if every kWh had one price."),
            "third_above": _("Often 300."),
        }

    def __init__(self, *args: Any, months: Sequence[date], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.months = months
        if not self.instance.pk:
            # Without this default, whoever has only one old bill to copy from would get no month priced.
            self.initial["has_our_fuel"] = True
        stored = {each.bill_month: each for each in self.instance.fuel.all()} if self.instance.pk else {}
        for month in months:
            for name in ("unit", "block"):
                column: Any = FormerFuel._meta.get_field(name)
                # No decimal keypad here: it has no minus sign.
                widget = _Figure({"aria-label": f"{formats.month(month)} {column.verbose_name}"})
                self.fields[f"{name}_{month:%Y%m}"] = column.formfield(
                    required=False,
                    widget=widget,
                    validators=column.validators[:2],
                    initial=getattr(stored.get(month), name, None),
                )

    def clean(self) -> None:
        super().clean()
        for month, (unit, block) in self.fuel.items():
            if block is not None and unit is None and not self.has_error(name := f"unit_{month:%Y%m}"):
                self.add_error(name, _("Give this month's price for a kWh too."))

    @property
    def price_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.Meta.fields[:-1]]

    @property
    def fuel_rows(self) -> list[tuple[date, forms.BoundField, forms.BoundField]]:
        return [(month, self[f"unit_{month:%Y%m}"], self[f"block_{month:%Y%m}"]) for month in self.months]

    @property
    def shows_fuel(self) -> bool:
        return any(field.value() not in (None, "") for _month, *row in self.fuel_rows for field in row)

    @property
    def prices(self) -> dict[str, object]:
        return {name: self.cleaned_data[name] for name in self.Meta.fields}

    @property
    def fuel(self) -> dict[date, tuple[Decimal | None, Decimal | None]]:
        given = self.cleaned_data
        return {month: (given.get(unit.name), given.get(block.name)) for month, unit, block in self.fuel_rows}
