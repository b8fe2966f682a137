"""The staff screen for the reference plans that customers compare their bills with."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline
from unfold.widgets import UnfoldAdminSelectWidget

from billing.models.comparison import FormerFuel, FormerPlan
from metering import points
from portal.staff.base.screens import Screen


class ReferencePlanForm(forms.ModelForm[FormerPlan]):
    area = forms.ChoiceField(
        label=_("area"),
        choices=[(each, each) for each in points.AREAS.values()],
        widget=UnfoldAdminSelectWidget,
    )


class FuelInline(TabularInline):
    model = FormerFuel
    extra = 1


class ReferencePlanScreen(Screen):
    """Lists and edits the reference plans, but not the prices that customers entered for themselves."""

    form = ReferencePlanForm
    inlines = [FuelInline]
    list_display = ["name", "area"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return FormerPlan.objects.filter(contract=None).order_by("area", "name")
