"""Completes a program's own copy of released settings. Only such a copy still lists `portal.sign_ins`."""

from types import ModuleType

from django.conf import settings

from config import settings as ours
from config._templates import apps

_REPLACED_APPS = {
    "unfold": "unfold.apps.BasicAppConfig",
    "django.contrib.admin": "portal.staff._app.StaffAdminConfig",
}
_ADDED_SETTINGS = ("KENSHIN_CARD_PROVIDERS", "KENSHIN_OUTBOXES")


class CopiedSettingsConfig(apps.TemplatesConfig):
    """Takes the place of the app `portal.sign_ins`, and supplies the templates as today's settings do."""

    def __init__(self, app_name: str, app_module: ModuleType) -> None:
        super().__init__(app_name, app_module)
        # Django is going through this very list, and has not reached those apps yet.
        settings.INSTALLED_APPS[:] = [_REPLACED_APPS.get(app, app) for app in settings.INSTALLED_APPS]
        for name in _ADDED_SETTINGS:
            if not hasattr(settings, name):
                setattr(settings, name, getattr(ours, name))
