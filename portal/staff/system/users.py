"""The screens for sign-ins and groups.

Whoever can change either can grant themselves anything, so only superusers can.
"""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import BaseUserCreationForm
from django.contrib.auth.models import Group
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from unfold.forms import AdminPasswordChangeForm
from unfold.widgets import UnfoldAdminPasswordWidget

from core import formats, roles
from core.models import User
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import Screen, may_view
from portal.staff.system.access import GroupsField, PermissionsField, group_title, permission_title, role_of

_ACCESS = ("is_active", "is_staff", "is_superuser", "groups")
_LISTED_MEMBERS = 200


class _ForSuperusers(Screen):
    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        ticks = {"groups": GroupsField, "permissions": PermissionsField}.get(db_field.name)
        return ticks() if ticks else super().formfield_for_dbfield(db_field, request, **kwargs)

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


class UserScreen(auth_admin.UserAdmin[User], _ForSuperusers):  # type: ignore[misc]
    form: Any = forms.ModelForm
    add_form = StaffForm
    add_form_template = None
    change_password_form = AdminPasswordChangeForm
    list_display = ["email", "role_names", "is_staff", "is_superuser", "is_active", "last_login"]
    list_filter = ["is_staff", "is_active", "groups"]
    search_fields = ["email"]
    ordering = ["-is_staff", "email"]
    filter_horizontal = []
    fieldsets = [
        (None, {"fields": ["email", "password_link", "last_login"]}),
        (_("Access"), {"fields": _ACCESS}),
    ]
    add_fieldsets: Any = (
        (_("New member of staff"), {"fields": ["email", "password1", "password2", "is_superuser", "groups"]}),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    @admin.display(description=pgettext_lazy("staff", "Roles"))
    def role_names(self, user: User) -> str:
        return markup.lines(map(group_title, user.groups.all())) or formats.NOTHING

    @admin.display(description=_("password"))
    def password_link(self, user: User) -> str:
        """Returns a link to set a new password.

        It replaces Django's field, which shows a part of the hash.
        """
        return markup.anchor(
            reverse("admin:auth_user_password_change", args=[user.pk]), _("Set a new password")
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Returns the fields that cannot be edited, which include the email and one's own access.

        A customer's sign-in follows the customer's email, and nobody can lock themselves out.
        """
        if obj is None:
            return []
        return ["email", "password_link", "last_login", *(_ACCESS if obj == staff_user(request) else ())]


class GroupScreen(auth_admin.GroupAdmin, _ForSuperusers):  # type: ignore[misc]
    compressed_fields = False
    filter_horizontal = []
    list_display = ["title", "duties"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Forbids changing a group that is a built-in role, since the next `init` would undo the change."""
        return super().has_change_permission(request, obj) and not (obj and role_of(obj))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return ["name", "permissions"] if self.has_change_permission(request, obj) else ["title", "duties"]

    @admin.display(description=pgettext_lazy("operator", "name"), ordering="name")
    def title(self, group: Group) -> str:
        return group_title(group)

    @admin.display(description=_("Details"))
    def duties(self, group: Group) -> object:
        role = role_of(group)
        return roles.DUTIES[role] if role else formats.NOTHING

    def panels(self, request: HttpRequest, record: Group) -> Iterator[Panel]:
        members = User.objects.filter(groups=record).order_by("email")[:_LISTED_MEMBERS]
        if may_view(request, User) and members:
            yield Table(pgettext_lazy("staff", "Members"), [], [[markup.link(user)] for user in members])
        if not self.has_change_permission(request, record):
            titles = sorted(map(permission_title, record.permissions.select_related("content_type")))
            yield Table(pgettext_lazy("staff", "Permissions"), [], [[markup.columns(titles)]])
