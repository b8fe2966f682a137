"""Sign-ins and groups. Whoever can change either can grant themselves anything, so only superusers can."""

from typing import Any

from allauth.account import admin as allauth_admin  # noqa: F401
from allauth.account.models import EmailAddress
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import BaseUserCreationForm
from django.contrib.auth.models import Group
from django.db.models import Model
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.forms import AdminPasswordChangeForm, UserChangeForm
from unfold.widgets import UnfoldAdminPasswordWidget

from core.admin.actions import staff_user
from core.admin.screens import Screen
from core.models import User

# Importing their modules registered them. A second address on a sign-in would be a way into it.
admin.site.unregister([EmailAddress, Group])

_ACCESS = ("is_active", "is_staff", "is_superuser", "groups")


class _ForSuperusers(Screen):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return request.user.is_superuser


class StaffForm(BaseUserCreationForm[User]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.is_staff = True
        for name in ("password1", "password2"):
            self.fields[name].widget = UnfoldAdminPasswordWidget({"autocomplete": "new-password"})


@admin.register(User)
class UserScreen(auth_admin.UserAdmin[User], _ForSuperusers):  # type: ignore[misc]
    form = UserChangeForm
    add_form = StaffForm
    add_form_template = None
    change_password_form = AdminPasswordChangeForm
    list_display = ["email", "is_staff", "is_superuser", "is_active", "last_login"]
    list_filter = ["is_staff", "is_active", "groups"]
    search_fields = ["email"]
    ordering = ["-is_staff", "email"]
    filter_horizontal = []
    autocomplete_fields = ["groups"]
    fieldsets = [(None, {"fields": ["email", "password", "last_login"]}), (_("Access"), {"fields": _ACCESS})]
    add_fieldsets: Any = (
        (_("New member of staff"), {"fields": ["email", "password1", "password2", "is_superuser", "groups"]}),
    )

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """A customer's sign-in follows the customer's email, and nobody can lock themselves out."""
        if obj is None:
            return []
        return ["email", "last_login", *(_ACCESS if obj == staff_user(request) else ())]


@admin.register(Group)
class GroupScreen(auth_admin.GroupAdmin, _ForSuperusers):  # type: ignore[misc]
    compressed_fields = False
