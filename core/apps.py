"""The Django app configuration for core."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from core._email_addresses import accept_old_mobile_addresses


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = _("Settings and files")

    def ready(self) -> None:
        accept_old_mobile_addresses()
