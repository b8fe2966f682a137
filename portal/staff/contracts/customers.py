"""The customers screen, with its form and panels."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from contracts.email_changes import check_new_address
from contracts.importing import values
from contracts.models import Contract, Customer, Notice
from contracts.operations import save_customer
from core.messages import Refusal
from core.tables import cells
from portal._forms import as_error
from portal.staff.base import markup
from portal.staff.base._peppol import peppol_id_field, warn_if_mistyped
from portal.staff.base.actions import link_action
from portal.staff.base.forms import ParsedField
from portal.staff.base.panels import Panel
from portal.staff.base.screens import Screen, history, listing, screen_of
from portal.staff.contracts._number_field import NewNumberField

_LATEST_CHANGES = 8
_PARSERS = {
    "email": values.email,
    "phone": values.phone,
    "postal_code": values.postal_code,
}


class CustomerForm(forms.ModelForm[Customer]):
    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"]
        try:
            check_new_address(Customer(pk=self.instance.pk, email=email))
        except Refusal as refusal:
            raise as_error(refusal) from None
        return email

    def clean(self) -> None:
        """Checks the name, kana and address as an imported file's are checked.

        An invoice keeps these for good, and XML cannot hold a control character.
        """
        for name in self.cleaned_data.keys() & {"name", "kana", "address"}:
            text = self.cleaned_data[name]
            try:
                self.cleaned_data[name] = cells.words(len(text))(text)
            except Refusal as refusal:
                self.add_error(name, as_error(refusal))
        super().clean()


class CustomerScreen(Screen):
    form = CustomerForm
    list_display = ["number", "name", "kana", "phone", "email", "address"]
    brief_display = ["number_and_name", "kana", "phone", "email", "address"]
    list_display_links = ["number", "name"]
    search_fields = ["number", "name", "kana", "email", "phone", "contracts__supply_point__number"]
    search_fields += ["address", "contracts__site_address"]
    search_help_text = _("Name, address, phone, email or any number")
    ordering = ["number"]
    change_form_template = "admin/kenshin/customer.html"
    fields = [
        ("number", "language"),
        ("name", "kana"),
        ("email", "phone"),
        ("postal_code", "address"),
        "peppol_id",
    ]
    actions_detail: Any = ("add_application", "add_contract")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "peppol_id":
            return peppol_id_field()
        if db_field.name == "number":
            return NewNumberField()
        if db_field.name not in _PARSERS:
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        note = _("The customer signs in with this address.") if db_field.name == "email" else ""
        return ParsedField(
            _PARSERS[db_field.name],
            empty="",
            label=capfirst(db_field.verbose_name),
            required=not db_field.blank,
            help_text=note,
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Customer | None = None) -> list[str]:
        """Makes a saved customer's number read-only, since invoices and the contracts file refer to it."""
        return ["number"] if obj else []

    @admin.display(description=_("customer"))
    def number_and_name(self, customer: Customer) -> str:
        return str(customer)

    def save_model(self, request: HttpRequest, obj: Any, form: forms.Form, change: bool) -> None:
        save_customer(obj)
        warn_if_mistyped(request, form)

    def panels(self, request: HttpRequest, customer: Customer) -> Iterator[Panel]:
        yield from listing(request, Contract, customer=customer.pk)

    def history_of(self, record: Model) -> dict[str, Any]:
        return {"customer_id": record.pk}

    @link_action(_("Add a contract"), path="add-contract", icon="add", permission="contracts.add_contract")
    def add_contract(self, request: HttpRequest, customer: Customer) -> HttpResponse:
        return redirect(reverse("admin:contracts_contract_add", query={"customer": customer.number}))

    @link_action(
        _("Add an application"), path="add-application", icon="add", permission="contracts.add_application"
    )
    def add_application(self, request: HttpRequest, customer: Customer) -> HttpResponse:
        return redirect(reverse("admin:contracts_application_add", query={"customer": customer.number}))


def _details(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    shown = ["number", "phone", "email", "language", "postal_code", "address"]
    if customer.peppol_id:
        shown.append("peppol_id")
    yield screen_of(Customer).facts(_("Contact details"), customer, *shown)


def _notices_and_history(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from listing(request, Notice, customer=customer.pk)
    more_url = markup.record_url(customer, "history")
    yield from history(request, rows=_LATEST_CHANGES, more_url=more_url, customer_id=customer.pk)
