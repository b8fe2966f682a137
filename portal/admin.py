"""Registers the screens and panels of `portal.staff._screens` and `_panels` with the admin site."""

from allauth.account import admin as account_admin  # noqa: F401
from allauth.account.models import EmailAddress
from allauth.mfa import admin as mfa_admin  # noqa: F401
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth import admin as auth_admin  # noqa: F401
from django.contrib.auth.models import Group

from portal.staff._panels import PANELS
from portal.staff._screens import SCREENS

# These libraries register their own screens as they are imported. With the first two, staff could plant
# an address or a second factor on anyone's sign-in. Groups have a screen of Kenshin's.
admin.site.unregister([EmailAddress, Authenticator, Group])

for _model, _screen in SCREENS.items():
    admin.site.register(_model, _screen)
admin.site.panels = PANELS  # type: ignore[attr-defined]
