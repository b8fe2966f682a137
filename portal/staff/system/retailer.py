"""The screen for the retailer's own details."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from contracts.importing import values
from core.models import Retailer
from portal.staff.base import markup
from portal.staff.base._peppol import peppol_id_field, warn_if_mistyped
from portal.staff.base.forms import ParsedField
from portal.staff.base.screens import Screen


class RetailerScreen(Screen):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Retailer.objects.exists()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """Redirects to the retailer's form, since there is only one row to list."""
        if not self.has_view_permission(request):
            raise PermissionDenied
        if retailer := Retailer.objects.first():
            return redirect(markup.record_url(retailer))
        return redirect("admin:core_retailer_add" if self.has_add_permission(request) else "admin:index")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "peppol_id":
            return peppol_id_field()
        if db_field.name == "phone":
            return ParsedField(values.phone, empty="", label=capfirst(db_field.verbose_name), required=False)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        warn_if_mistyped(request, form)
        if not obj.has_company_number:
            messages.warning(
                request,
                _("The number fails the check digit for companies. Unless you are a sole trader, check it."),
            )
