"""What holds for every screen. The screens are found, so a new one is tested without being named here."""

import re

import pytest
from django.contrib.auth.models import Group
from django.core.exceptions import PermissionDenied
from django.db import connection, transaction
from django.http import HttpResponseForbidden
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext
from django.urls import resolve, reverse

from billing.models import Hold, Invoice, InvoiceLine, LedgerEntry
from billing.models.comparison import FormerPlan
from billing.models.corrections import Correction
from billing.models.debits import BankSettings
from config import setup
from contracts.models import Application, Contract, Customer, Plan, PlanVersion, Price, TermsSet, TermsVersion
from core.models import AuditEntry, ImportedFile, User
from core.roles import Role, install_roles
from metering.models import Reading
from portal.customer.service.mandates import account_number
from portal.models import ApiToken
from portal.models.service import MandateRequest
from portal.staff.base.markup import list_url, record_url
from portal.staff.contracts.notices import KIND_NAMES
from portal.staff.menu import MENU, navigation
from tests.support import files, steps
from tests.support.admin import actions, in_role, screens, signed_in, staff_with, text_of
from tests.support.admin_records import MARKUP, add_one_of_each
from tests.support.shared import ROOT

WRITES = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(\w+)"')
SECOND_POINT = "0400000000000000000002"


@pytest.fixture(scope="module")
def _one_of_each(django_db_setup, django_db_blocker):
    """Made once: each test runs in a savepoint of this transaction."""
    with django_db_blocker.unblock(), transaction.atomic():
        setup.add_plans()
        setup.add_example_retailer()
        install_roles()
        invoice = add_one_of_each()
        with django_db_blocker.block():
            yield invoice.pk
        transaction.set_rollback(True)


@pytest.fixture
def invoice(_one_of_each, db):
    return Invoice.objects.get(pk=_one_of_each)


@pytest.fixture(autouse=True)
def _with_a_short_menu(settings):
    """The whole menu is the same on every page and much of its cost, so `test_roles.py` checks it once."""
    settings.UNFOLD = settings.UNFOLD | {"SIDEBAR": {"navigation": lambda request: navigation(request)[:1]}}


def button_urls(model, screen):
    name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
    yield from (reverse(f"{name}_{action}") for action in actions(screen.actions_list))
    yield from (record_url(model.objects.last(), action) for action in actions(screen.actions_detail))


def page_urls(model, screen):
    yield list_url(model)
    yield list_url(model, q="０4-00")
    yield record_url(model.objects.last())
    yield record_url(model.objects.last(), "history")
    yield from button_urls(model, screen)


def add_url(model):
    return f"{list_url(model)}add/"


@pytest.mark.parametrize("language", ["ja", "en"])
def test_every_page_opens_and_keeps_text_as_text(invoice, language):
    superuser = User.objects.create_superuser("boss@example.com")
    client = signed_in(superuser, language)

    for model, screen in screens():
        for url in page_urls(model, screen):
            response = client.get(url, follow=True)
            assert response.status_code == 200, url
            if response["Content-Type"].startswith("text/html"):
                assert f'lang="{language}"' in response.text
                assert 'action="/admin/find/"' in response.text, url
                assert MARKUP not in response.text, url
        can_add = model in (Application, Customer, Contract, Price, User, Group, FormerPlan)
        adding = client.get(add_url(model)) if can_add else answer(superuser, "get", add_url(model))
        assert adding.status_code == (200 if can_add else 403), model
    assert MARKUP in text_of(client.get(record_url(invoice)))


def answer(user, method, url):
    """The view's own response, or 403. Middleware only refuses more, and takes ten times as long."""
    request = getattr(RequestFactory(), method)(url)
    request.user, request._dont_enforce_csrf_checks = user, True
    request.resolver_match = match = resolve(request.path)
    try:
        return match.func(request, *match.args, **match.kwargs)
    except PermissionDenied:
        return HttpResponseForbidden()


def test_customers_and_staff_without_permissions_reach_nothing(invoice):
    customer, newcomer = invoice.customer.user, User.objects.create_user("new@example.com", is_staff=True)

    for model, screen in screens():
        for url in [*page_urls(model, screen), add_url(model)]:
            assert [answer(newcomer, method, url).status_code for method in ("get", "post")] == [403, 403], (
                url
            )
            assert answer(customer, "get", url).url.startswith("/admin/login/"), url
    assert signed_in(newcomer).get(record_url(invoice)).status_code == 403
    assert "¥" not in text_of(signed_in(newcomer).get("/admin/"))


def test_an_auditor_sees_every_screen_but_no_secret_and_can_use_no_button_that_changes_anything(invoice):
    auditor, user = in_role(Role.AUDITOR), User.objects.get(email="auditor@example.com")
    BankSettings.objects.update(account_number="9182736")
    staff = User.objects.create_user("clerk@example.com", "a long enough phrase", is_staff=True)
    secrets = [
        *staff.password.split("$")[-2:],
        ApiToken.objects.get().sha256,
        "9182736",
        account_number(MandateRequest.objects.get()),
    ]
    only_read = ("/pdf/", "/csv/", "/original/", "/outlook/")

    for model, screen in screens():
        record = model.objects.last()
        pages = [auditor.get(url, follow=True) for url in (list_url(model), record_url(record))]
        assert [page.status_code for page in pages] == [200, 200], model
        offered = " ".join(page.text for page in pages)
        assert not [secret for secret in secrets if secret in offered], model
        assert "argon2" not in offered
        for url in [url for url in button_urls(model, screen) if not url.endswith(only_read)]:
            assert answer(user, "post", url).status_code == 403, url
            assert f'href="{url}"' not in offered
    assert auditor.post(record_url(invoice.customer), {"name": "別人"}).status_code == 403
    assert auditor.post(f"/admin/core/user/{staff.pk}/password/").status_code == 403


def test_a_page_leaves_out_the_records_that_its_reader_may_not_see(invoice):
    page = text_of(staff_with("view_customer").get(record_url(invoice.customer)))

    assert "C1" in page
    assert invoice.number not in page
    assert "12,048" not in page


def test_even_a_superuser_deletes_nothing_and_edits_no_record_of_fact(invoice, boss):
    superuser = User.objects.get(is_superuser=True)

    for model, _ in screens():
        record = model.objects.last()
        assert answer(superuser, "post", record_url(record, "delete")).status_code == 403
        boss.post(
            list_url(model), {"action": "delete_selected", "_selected_action": record.pk, "post": "yes"}
        )
        assert model.objects.filter(pk=record.pk).exists()
    for model in (
        Invoice,
        LedgerEntry,
        Reading,
        Price,
        ImportedFile,
        PlanVersion,
        TermsVersion,
        Hold,
        AuditEntry,
    ):
        assert boss.post(record_url(model.objects.last())).status_code == 403


def everything_to_post():
    """Every address of every screen, for its last record, and every bulk action, for all its records."""
    hostile = {"post": "yes", "total": "1", "amount": "1", "number": "1", "due_date": "2030-01-01"}
    for model, screen in screens():
        ids = list(model.objects.values_list("pk", flat=True))
        for route in screen.urls:
            # Lists are posted to below, and a history only reads.
            if route.name and not route.name.endswith(("_changelist", "_history")):
                yield reverse(f"admin:{route.name}", args=[max(ids)] * route.pattern.regex.groups), hostile
        for action in screen.actions or ():
            yield (
                list_url(model),
                hostile
                | {"action": action, "index": 0, "_selected_action": ids, "chosen": " ".join(map(str, ids))},
            )


def books():
    return {
        (model, str(row))
        for model in (Invoice, InvoiceLine, LedgerEntry)
        for row in model.objects.values_list()
    }


def test_no_address_or_action_alters_an_invoice_or_the_ledger_and_whatever_writes_is_audited(invoice, boss):
    before, last_entry, wrote = books(), AuditEntry.objects.last().pk, []
    superuser = User.objects.get(is_superuser=True)

    for url, data in everything_to_post():
        with transaction.atomic(), CaptureQueriesContext(connection) as made:
            assert boss.post(url, data).status_code in (200, 302, 403, 404), url
            written = {table for query in made for table in WRITES.findall(query["sql"])} - {"django_session"}
            assert before <= books(), url
            # A record's own form saves even when nothing has changed; its table's triggers audit the rest.
            is_refused = any("ROLLBACK TO" in query["sql"] for query in made)
            if written and not is_refused and not url.endswith("/change/"):
                wrote.append(data.get("action", url))
                assert (
                    AuditEntry.objects.filter(pk__gt=last_entry, user=superuser, channel="admin")
                    .exclude(action="")
                    .exists()
                ), url
            transaction.set_rollback(True)

    assert {"reissue_chosen", "carry_chosen", "dismiss_selected", "export_csv"} <= set(wrote)
    assert record_url(Correction.objects.last(), "reissue") in wrote


def test_lists_take_no_more_queries_for_more_rows_and_never_load_half_hours(invoice, boss):
    def queries():
        urls = ["/admin/", record_url(invoice.customer), *(list_url(model) for model, _ in screens())]
        for url in urls:
            with CaptureQueriesContext(connection) as made:
                boss.get(url)
            assert not any("packed_wh" in query["sql"] for query in made), url
            yield url, len(made)

    # The first page of a process also looks up its content type.
    boss.get(record_url(invoice.customer))
    before = dict(queries())
    steps.add_contracts(files.contract_row(supply_point=SECOND_POINT, name=MARKUP))
    steps.add_contracts(files.contract_row(customer_number="C2", supply_point="0400000000000000000003"))
    steps.add_prices("subsidy_low,2026-02,2026-02,1")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=SECOND_POINT))
    steps.bill("2026-03-26")

    assert dict(queries()) == before


def test_a_mistyped_address_is_no_server_error(invoice, boss):
    for url in (
        list_url(Invoice, month="2026-99"),
        list_url(Invoice, customer="x"),
        list_url(Price, series="\0"),
        list_url(Customer, q='"\0'),
        list_url(Hold, state="x"),
        list_url(Customer, p="9" * 30),
        list_url(AuditEntry, staff="x", table="\0", created_at_from="2026-02-30", created_at_to="9999-12-31"),
        list_url(AuditEntry, created_at_to="9999-12-31"),
    ):
        assert boss.get(url, follow=True).status_code == 200, url
    assert boss.get(f"{list_url(Invoice)}x/pdf/").status_code == 404


def test_every_plan_and_terms_set_reads_as_a_sheet(invoice, boss):
    pages = {r.code: text_of(boss.get(record_url(r))) for r in [*Plan.objects.all(), *TermsSet.objects.all()]}

    assert not [code for code, page in pages.items() if re.search(r"[{}]|Decimal", page)]
    # Chubu 料金表1(1), 別表 of time bands, and art. 28 and 30.
    assert "30 A ¥963.42" in pages["chubu-home-1"]
    assert "Each kWh above 120, up to 300 ¥25.67" in pages["chubu-home-1"]
    assert "10:00 – 17:00" in pages["chubu-all-electric"]
    assert "Business day 3 of the closing month + 1" in pages["chubu-low-voltage"]
    assert "0.0274% a day" in pages["chubu-low-voltage"]


def test_every_screen_is_in_the_menu():
    links = {str(item["link"]) for group in MENU for item in group["items"]}

    # Versions are reached from their plan or terms.
    assert {model for model, _ in screens() if list_url(model) not in links} == {PlanVersion, TermsVersion}


def test_every_kind_of_notice_has_a_name():
    kinds = {path.parent.name for path in ROOT.glob("templates/mail/*/body.txt")}

    # Mail about a sign-in has an outbox of its own.
    assert kinds - set(KIND_NAMES) == {"sign_in"}
