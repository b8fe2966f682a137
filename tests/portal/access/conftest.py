import logging

import pytest
import time_machine
from django.db import transaction

from portal.staff.menu import navigation
from tests.portal.access.world import METRICS_TOKEN, build

_NOW = "2026-04-12T12:00+09:00"


@pytest.fixture(scope="module")
def _world(django_db_setup, django_db_blocker):
    """Made once: each test runs in a savepoint of this transaction."""
    with django_db_blocker.unblock(), transaction.atomic(), time_machine.travel(_NOW, tick=False):
        made = build()
        with django_db_blocker.block():
            yield made
        transaction.set_rollback(True)


@pytest.fixture
def world(_world, db, stripe, _for_many_requests):
    return _world


@pytest.fixture
def _for_many_requests(settings, monkeypatch):
    settings.KENSHIN_API_PUBLIC_PER_MINUTE = 10_000
    settings.KENSHIN_METRICS_TOKEN = METRICS_TOKEN
    place = settings.MIDDLEWARE.index("django.contrib.auth.middleware.AuthenticationMiddleware") + 1
    before, after = settings.MIDDLEWARE[:place], settings.MIDDLEWARE[place:]
    settings.MIDDLEWARE = [*before, "tests.portal.access.visitors.Shortcuts", *after]
    for name in ("kenshin.security", "django.request"):
        monkeypatch.setattr(logging.getLogger(name), "disabled", True)
    # The admin's menu holds no customer's data, and is much of each page's cost.
    settings.UNFOLD = settings.UNFOLD | {"SIDEBAR": {"navigation": lambda request: navigation(request)[:1]}}
