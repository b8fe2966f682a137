"""The Django app configuration for metering."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MeteringConfig(AppConfig):
    name = "metering"
    verbose_name = _("Metering")

    def import_models(self) -> None:
        super().import_models()
        import metering.fetching.models  # noqa: F401
