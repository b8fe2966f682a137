from django.apps import AppConfig


class ConfigConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        # Tasks sent from a page or a command must use this project's broker.
        import config.celery  # noqa: F401
