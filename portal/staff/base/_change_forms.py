"""Puts Django's own change forms, with their inlines, under the guard of `_stale`."""

from collections.abc import Iterable, Sequence
from typing import Any

from django import forms
from django.contrib.admin.utils import unquote
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from unfold.admin import ModelAdmin

from core import locks
from portal.staff.base import _stale

_ERRORS = "_changed_meanwhile"


class GuardedAdmin(ModelAdmin):
    """A model admin whose change form never overwrites what changed while it was open."""

    change_form_before_template: Any = "admin/kenshin/opened.html"

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> Any:
        if request.method != "POST" or object_id is None:
            return super().changeform_view(request, object_id, form_url, extra_context)
        with transaction.atomic():
            self._review(request, unquote(object_id))
            return super().changeform_view(request, object_id, form_url, extra_context)

    def _review(self, request: Any, object_id: str) -> None:
        """Locks the record. If the form is stale, brings the request's data up to date and notes why."""
        record = self.get_object(request, object_id)
        if record is None or not self.has_change_permission(request, record):
            return
        _stale.take_turn(self.model, record.pk)
        # The portal and imports take no turn, and Django saves the whole row.
        locks.take_rows(self.model._base_manager.filter(pk=record.pk))
        record = self.get_object(request, object_id)
        form = self.get_form(request, record, change=True)(request.POST, request.FILES, instance=record)
        formsets, _inlines = self._create_formsets(request, record, change=True)
        if review := _stale.review(_with_rows(form, formsets), request.POST):
            request.POST = review.data
            setattr(request, _ERRORS, review.errors)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        errors = getattr(request, _ERRORS, None)
        return _refusing(form, errors) if errors else form

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if context["original"] and self.has_change_permission(request, context["original"]):
            formsets = [inline.formset for inline in context["inline_admin_formsets"]]
            context["opened"] = _stale.token_for(_with_rows(context["adminform"].form, formsets))
        return super().render_change_form(request, context, *args, **kwargs)


def _with_rows(form: forms.BaseForm, formsets: Iterable[Any]) -> list[forms.BaseForm]:
    return [form, *(row for formset in formsets for row in formset.initial_forms)]


def _refusing(form: Any, errors: Sequence[str]) -> Any:
    class Refusing(form):  # type: ignore[misc]
        def full_clean(self) -> None:
            super().full_clean()
            self.add_error(None, list(errors))

    return Refusing
