"""The base screen for settings that are kept in one row."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import redirect

from portal.staff.base import markup
from portal.staff.base.screens import Screen


class SettingsScreen(Screen):
    """The form of a model with one row. Its `current()` gives the defaults until that is saved."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        current = self.model.current()
        return current if object_id == str(current.pk) else None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return redirect(markup.record_url(self.model.current()))
