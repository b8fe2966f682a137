"""The app configuration, which loads Celery and connects its signals."""

from celery import signals
from django.apps import AppConfig


class ConfigConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        # Tasks sent from a page or a command must use this project's broker.
        import config.celery  # noqa: F401
        from billing.collecting.cards import _providers
        from config import logs, production
        from config.monitoring.successes import WATCH

        # A mistake in the list stops the start, and not a customer's page.
        _providers.listed()
        signals.setup_logging.connect(logs.keep_for_celery)
        signals.worker_init.connect(production.exit_if_unsafe)
        signals.task_prerun.connect(WATCH.task_started)
        signals.task_postrun.connect(WATCH.task_ended)
        signals.beat_init.connect(production.exit_if_unsafe)
