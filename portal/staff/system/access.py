"""The fields that give access: roles for a sign-in, and permissions for a group."""

from typing import Any

from django import forms
from django.contrib.auth.models import Group, Permission
from django.db.models import Q, Value
from django.db.models.functions import Concat
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import pgettext_lazy

from core import roles
from portal.staff.base import markup
from portal.staff.system.audit_wording import record_kind

_VERBS = {
    "view": pgettext_lazy("permission", "see"),
    "add": pgettext_lazy("permission", "add"),
    "change": pgettext_lazy("permission", "change"),
    "delete": pgettext_lazy("permission", "remove"),
    "approve": pgettext_lazy("permission", "approve"),
    "dismiss": pgettext_lazy("permission", "dismiss"),
    "download": pgettext_lazy("permission", "download, with account numbers"),
    "invite": pgettext_lazy("permission", "invite"),
    "publish": pgettext_lazy("permission", "publish"),
    "recover": pgettext_lazy("permission", "reset two-factor sign-in"),
    "approve_termination": pgettext_lazy("permission", "approve a termination"),
    "write_off": pgettext_lazy("permission", "write off"),
}


def role_of(group: Group) -> roles.Role | None:
    return next((role for role in roles.Role if role == group.name), None)


def group_title(group: Group) -> str:
    role = role_of(group)
    return str(roles.TITLES[role]) if role else group.name


def permission_title(permission: Permission) -> str:
    """Returns a permission's title in the reader's language.

    Django stores its name in English, so the title is made anew from its verb and its model.
    """
    model = permission.content_type.model_class()
    if model is None:
        return permission.name
    kind = capfirst(str(model._meta.verbose_name)) if model._meta.proxy else record_kind(model._meta.db_table)
    verb = permission.codename.removesuffix(f"_{model._meta.model_name}")
    return f"{kind}: {_VERBS.get(verb, permission.name)}"


class _Ticks(forms.ModelMultipleChoiceField[Any]):
    widget = forms.CheckboxSelectMultiple({"class": "k-ticks"})


class GroupsField(_Ticks):
    def __init__(self) -> None:
        super().__init__(Group.objects.order_by("pk"), required=False, label=pgettext_lazy("staff", "Roles"))

    def label_from_instance(self, group: Any) -> str:
        role = role_of(group)
        duties = roles.DUTIES[role] if role else ""
        return format_html("<span>{}<br>{}</span>", group_title(group), markup.remark(duties))


class PermissionsField(_Ticks):
    """A choice among the permissions that Kenshin uses, and any other that a group already has."""

    def __init__(self) -> None:
        used = roles.IN_NO_ROLE.union(*roles.PERMISSIONS.values())
        offered = (
            Permission.objects.alias(full_name=Concat("content_type__app_label", Value("."), "codename"))
            .filter(Q(full_name__in=used) | Q(pk__in=Group.permissions.through.objects.values("permission")))
            .select_related("content_type")
        )
        super().__init__(offered, required=False, label=pgettext_lazy("staff", "Permissions"))

    def label_from_instance(self, permission: Any) -> str:
        return permission_title(permission)
