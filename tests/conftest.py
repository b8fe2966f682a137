import os
import time
import uuid

import pytest
from django.template import Template
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from config import memory, setup

pytest_plugins = [
    f"tests.support.{name}" for name in ("browser", "cores", "fixtures", "lock_order", "mail", "uploads")
]

# The same examples on every run; HYPOTHESIS_PROFILE=explore looks for new ones.
hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
hypothesis_settings.register_profile("explore", deadline=None, max_examples=3000)
hypothesis_settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_report_header():
    return f"process time zone: {os.environ.get('KENSHIN_TEST_TZ', 'UTC')}"


@pytest.fixture(autouse=True)
def _surroundings(settings):
    """English messages, an empty cache, and the process in the time zone that the run asked for."""
    settings.CACHES = {"default": settings.CACHES["default"] | {"KEY_PREFIX": uuid.uuid4().hex}}
    os.environ["TZ"] = os.environ.get("KENSHIN_TEST_TZ", "UTC")
    time.tzset()
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True, scope="session")
def _plain_templates(django_test_environment):
    """Or the test client copies the context of every template, and an admin page has hundreds."""
    Template._render = lambda template, context: template.nodelist.render(context)


@pytest.fixture
def retailer(db):
    """The database as `init --example` leaves it."""
    setup.add_plans()
    return setup.add_example_retailer()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with memory.starting_up():
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "page" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
