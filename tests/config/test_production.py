import subprocess
import sys

import pytest
from django.conf import settings as current
from django.test import Client

from config import home, production
from core.models import Retailer, User
from tests.support.processes import KENSHIN, kenshin, on_its_own, on_the_test_servers
from tests.support.shared import ROOT
from tests.support.sign_in import as_in_production  # noqa: F401

PUBLIC = {"KENSHIN_URL": "https://denki.example"}
RANDOM_KEY = "5f1c09ab7e3d48c2a6b4e07d91f3c85a"
CELERY = [sys.executable, "-m", "celery", "--app", "config.celery"]


def obstacles():
    return " ".join(map(str, production.obstacles()))


def test_the_deployment_check_is_clean_at_an_https_address(tmp_path):
    result = kenshin(on_its_own(tmp_path) | PUBLIC, "check", "--deploy", "--fail-level", "WARNING")

    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(
    "command",
    [
        [*KENSHIN, "serve", "--port", "0"],
        [sys.executable, "-m", "gunicorn", "--no-control-socket", "--bind", "127.0.0.1:0", "config.wsgi"],
        [*CELERY, "worker"],
        [*CELERY, "beat"],
    ],
    ids=["serve", "gunicorn", "worker", "beat"],
)
def test_no_process_starts_in_production_with_a_placeholder_key(db, tmp_path, command):
    env = on_the_test_servers(tmp_path) | PUBLIC | {"SECRET_KEY": "change-me"}

    result = subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, timeout=180)

    assert result.returncode != 0
    assert "SECRET_KEY is short, a placeholder or the demo's" in result.stderr


def test_production_refuses_each_thing_that_the_demo_made_known(retailer, settings, tmp_path, monkeypatch):
    monkeypatch.setenv("KENSHIN_HOME", str(tmp_path))
    monkeypatch.setitem(current.DATABASES["default"], "PASSWORD", "")
    settings.KENSHIN_IS_PRODUCTION = True

    for settings.SECRET_KEY in (RANDOM_KEY, home.secret_key()):
        assert obstacles() == ""
    home.mark_as_demo(home.secret_key())
    for settings.SECRET_KEY in (
        home.secret_key(),
        "ab" * 40,
        RANDOM_KEY[:31],
        f"django-insecure-{RANDOM_KEY}",
    ):
        assert "SECRET_KEY is" in obstacles()
    settings.SECRET_KEY = RANDOM_KEY
    User.objects.create_superuser("boss@denki.example", "kenshin-demo")
    Retailer.objects.update(is_demo=True)
    assert "holds the demo" in obstacles()
    assert "boss@denki.example has the demo's password" in obstacles()
    settings.DEBUG, current.DATABASES["default"]["PASSWORD"] = True, "kenshin"
    assert "default password" in obstacles()
    assert "KENSHIN_DEBUG" in obstacles()
    settings.KENSHIN_IS_PRODUCTION = False
    assert obstacles() == ""


def test_the_portal_allows_nothing_inline_and_posts_only_to_itself_and_the_card_gateway(db, settings):
    portal, admin = (Client().get(url).headers for url in ("/accounts/login/", "/admin/"))
    settings.STRIPE_SECRET_KEY, settings.STRIPE_API_URL = "sk_test_made_up", "https://api.stripe.com"
    with_cards = Client().get("/accounts/login/")["Content-Security-Policy"]

    assert "unsafe" not in portal["Content-Security-Policy"]
    assert {"default-src 'none'", "form-action 'self'"} < set(portal["Content-Security-Policy"].split("; "))
    assert "script-src 'self' 'unsafe-eval'" in admin["Content-Security-Policy"].split("; ")
    assert "form-action 'self' https://*.stripe.com" in with_cards
    assert (portal["Referrer-Policy"], "camera=()" in portal["Permissions-Policy"]) == ("same-origin", True)
