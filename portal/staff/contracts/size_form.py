"""The size calculator's form, with its rows of equipment."""

from django import forms
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts import sizing
from contracts.sizing import Role, Unit, tables
from contracts.sizing.schema import Kind
from contracts.tariffs import catalogue
from core.language import localize
from core.tables import cells
from portal.staff.base.forms import ActionForm, ParsedField, choice_field

_MOST_ROWS = 150
"""Keeps a full form under Django's limit of 1,000 posted fields."""


def all_kinds() -> dict[str, Kind]:
    return {code: kind for found in tables.load().values() for code, kind in found.kinds.items()}


class ItemForm(forms.Form):
    kind = choice_field(
        _("Equipment"), lambda: [("", ""), *((code, localize(k.name)) for code, k in all_kinds().items())]
    )
    rating = ParsedField(cells.number, label=_("Rating"))
    second_rating = ParsedField(cells.number, label=_("Second rating"), required=False)
    quantity = ParsedField(
        cells.whole_number,
        label=_("Number of units"),
        required=False,
        widget=widgets.UnfoldAdminTextInputWidget({"placeholder": "1"}),
    )
    role = choice_field(
        _("Counted as"),
        [
            ("", _("Usual for its kind")),
            (Role.SMALL, _("Lamp or small appliance")),
            (Role.POWER, _("Power equipment")),
            (Role.HIGH_VOLTAGE, _("Load at high voltage")),
            (Role.EXCLUDED, _("Spare or excluded")),
        ],
        required=False,
    )

    def item(self) -> sizing.Item:
        given = self.cleaned_data
        return sizing.Item(
            given["kind"],
            tuple(given[name] for name in ("rating", "second_rating") if given[name] is not None),
            1 if given["quantity"] is None else given["quantity"],
            Role(given["role"]) if given["role"] else None,
        )


ItemFormSet = forms.formset_factory(ItemForm, max_num=_MOST_ROWS, absolute_max=_MOST_ROWS, validate_max=True)


class SizeForm(ActionForm):
    terms = choice_field(
        _("Tables to use"),
        lambda: [(code, localize(catalogue.load().terms[code].name)) for code in tables.load()],
        help_text=_("For terms that you made yourself, choose the ones that they follow."),
    )
    unit = choice_field(
        _("Size to find"), [(Unit.KVA, _("Capacity in kVA (lighting)")), (Unit.KW, _("Power in kW"))]
    )
    basis = choice_field(
        _("Work it out from"), [("breaker", _("Main breaker")), ("list", _("Equipment list"))]
    )
    wiring = choice_field(
        _("Wiring"),
        lambda: {c: localize(w.name) for found in tables.load().values() for c, w in found.wirings.items()},
        initial="single_three_wire",
        required=False,
    )
    amperes = ParsedField(cells.number, label=_("Rated current (A)"), required=False)
    outlets = ParsedField(
        cells.whole_number,
        label=_("Number of outlets"),
        required=False,
        help_text=_("Only where it differs from the number of lamps and appliances."),
    )
    premises = choice_field(
        _("Premises"),
        [("residential", _("Home, flat, dormitory, hospital, school or temple")), ("other", _("Any other"))],
        required=False,
    )

    def set_up(self) -> None:
        for basis, names in {"breaker": ("wiring", "amperes"), "list": ("outlets", "premises")}.items():
            for name in names:
                self.show_only_if(name, field="basis", among=[basis])
        self.items = ItemFormSet(self.data if self.is_bound else None, prefix="items")

    def rows(self) -> list[ItemForm]:
        """Returns the equipment rows that are filled in, or else one blank row.

        A row that was removed in the browser comes back empty.
        """
        return [row for row in self.items if row.has_changed()] or self.items.forms[:1]

    def clean(self) -> None:
        given = self.cleaned_data
        by_breaker = given.get("basis") == "breaker"
        for hidden in ("outlets", "premises") if by_breaker else ("wiring", "amperes"):
            self.errors.pop(hidden, None)
        if by_breaker:
            if "amperes" in given and given["amperes"] is None:
                self.add_error("amperes", self.fields["amperes"].error_messages["required"])
        elif not self.items.is_valid():
            self.add_error(
                None, self.items.non_form_errors().as_data() or _("Correct the fields marked below.")
            )

    def size(self) -> sizing.Size:
        given = self.cleaned_data
        terms, unit = given["terms"], Unit(given["unit"])
        if given["basis"] == "breaker":
            return sizing.size_from_breaker(
                terms=terms, unit=unit, wiring=given["wiring"], amperes=given["amperes"]
            )
        outlets = None
        if given["outlets"] is not None:
            outlets = sizing.Outlets(given["outlets"], residential=given["premises"] == "residential")
        items = [row.item() for row in self.items if row.has_changed()]
        return sizing.size_from_equipment(terms=terms, unit=unit, items=items, outlets=outlets)
