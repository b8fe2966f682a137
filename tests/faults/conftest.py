import contextlib
import copy
import tempfile
import threading
from pathlib import Path
from unittest import mock

import pytest
from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.test import override_settings

from billing.accounting import books
from billing.invoicing.corrections.operations import find_corrections
from contracts.models import Notice
from tests.faults import retailer
from tests.faults.installation import DATABASE, Site
from tests.support import migrated
from tests.support.mail import MailServer
from tests.support.payments import day
from tests.support.stripe_stand_in import Stripe

pytest.register_assert_rewrite("tests.faults.waiting_work")


@pytest.fixture(scope="module")
def stripe():
    with Stripe() as server, mock.patch.dict("os.environ", no_proxy="*"):
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        keys = {"STRIPE_SECRET_KEY": "sk_test_made_up", "STRIPE_WEBHOOK_SECRET": "whsec_made_up"}
        with override_settings(STRIPE_API_URL=server.url, **keys):
            yield server
        server.shutdown()


@contextlib.contextmanager
def _using_its_database(site):
    own = {"NAME": DATABASE, "HOST": str(site.postgres.embedded.sockets), "PORT": 5432, "USER": "kenshin"}
    connection.close()
    ContentType.objects.clear_cache()
    with mock.patch.dict(connection.settings_dict, own, OPTIONS={}):
        yield
        connection.close()
    ContentType.objects.clear_cache()


@pytest.fixture(scope="module")
def running_site(stripe, django_db_blocker):
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kenshin-faults-")))
        site = Site(migrated.copy_to(home), mail=MailServer(), stripe=stripe)
        stack.callback(site.close)
        stack.callback(site.mail.stop)
        stack.enter_context(django_db_blocker.unblock())
        for server in (site.postgres, site.valkey, site.mail):
            server.start()
        site.copy_database("postgres", DATABASE)
        site.start_worker()
        site.start_web()
        stack.enter_context(_using_its_database(site))
        retailer.open_for_business(stripe)
        find_corrections(on=day("2026-03-10"))
        Notice.objects.update(next_attempt_at=None)
        # The worker's clock is set, and PostgreSQL's cannot be.
        site.sql("ALTER TABLE contracts_notice ALTER next_attempt_at SET DEFAULT '2026-04-10 00:00+09'")
        site.mark, site.at_stripe = books.mark(), copy.deepcopy(stripe.objects)
        site.until(site.registered)
        site.copy_database(DATABASE, "opening")
        yield site


@pytest.fixture
def site(running_site):
    """On Friday 10 April 2026, as `retailer.open_for_business` left it, with an empty outbox."""
    site = running_site
    site.copy_database("opening", DATABASE)
    site.stripe.objects, site.stripe.today = copy.deepcopy(site.at_stripe), "2026-04-10"
    site.mail.received.clear()
    site.mail.recipients.clear()
    site.forget()
    return site
