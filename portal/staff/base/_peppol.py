"""The Peppol ID on the retailer's and the customer's forms."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core import _peppol
from portal.staff.base.forms import ParsedField


def peppol_id_field() -> ParsedField:
    return ParsedField(
        _peppol.parse_id,
        empty="",
        label=_("Peppol ID"),
        required=False,
        help_text=_(
            "For JP PINT electronic invoices: 0188: and the corporate number, "
            "or 0221: and the invoice issuer number."
        ),
    )


def warn_if_mistyped(request: HttpRequest, form: forms.BaseForm) -> None:
    if "peppol_id" in form.changed_data and _peppol.fails_check_digit(form.cleaned_data["peppol_id"]):
        messages.warning(request, _("The corporate number in the Peppol ID fails its check digit. Check it."))
