"""No form overwrites what changed while it was open. The forms are found, so a new one is tested unnamed."""

import json
import threading
from datetime import date

import pytest
from django import forms
from django.db import connection, transaction

from billing.models.billing_together import CombinedBilling, CombinedSite
from billing.models.comparison import FormerFuel, FormerPlan
from contracts import operations
from contracts.models import Contract, Customer
from core.models import AuditEntry, User
from core.roles import Role, install_roles
from portal.staff.base.markup import record_url
from portal.staff.menu import navigation
from tests.support import steps
from tests.support.admin import actions, form_values, main_of, screens, signed_in, submit, text_of
from tests.support.admin_records import add_one_of_each

STALE = "Nothing was saved, because this changed while the form was open."


def values_on(response):
    """What a browser would send from the page's form."""
    (form,) = main_of(response).xpath(".//form[@method='post']")
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return values


def change_email(address):
    customer = Customer.objects.get()
    customer.email = address
    operations.save_customer(customer)
    return customer


def pages_with_forms(client):
    """Yields the address, record, form and response of every record's page and button that has a form."""
    for model, screen in screens():
        record = model.objects.last()
        for view in ("change", *actions(screen.actions_detail)):
            response = client.get(record_url(record, view))
            context = getattr(response, "context_data", None) or {}
            form = context["adminform"].form if "adminform" in context else context.get("form")
            if isinstance(form, forms.BaseForm):
                yield record_url(record, view), record, form, response


def shows_stored_values(form):
    """A callable gives a default, such as today."""
    editable = (f for f in form.visible_fields() if not (f.field.disabled or callable(f.field.initial)))
    return any(field.value() not in (None, "", []) for field in editable)


def test_every_form_that_shows_stored_values_saves_when_fresh_and_not_when_stale(retailer, boss, settings):
    settings.UNFOLD = settings.UNFOLD | {"SIDEBAR": {"navigation": lambda request: navigation(request)[:1]}}
    add_one_of_each()
    guarded, suggesting = set(), set()

    for url, record, form, page in pages_with_forms(boss):
        if not shows_stored_values(form):
            continue
        name, values = f"{record._meta.model_name} {url.split('/')[-2]}", values_on(page)
        if "_opened" not in values:
            suggesting.add(name)
            continue
        guarded.add(name)
        # As if each field had held something else when the page was opened, and the user had typed in it.
        stale = {"_opened": json.dumps(dict.fromkeys(json.loads(values["_opened"][0]), "earlier"))}
        stale |= {field.html_name: "" for field in form.visible_fields()}
        with transaction.atomic():
            entries = AuditEntry.objects.count()
            assert STALE in text_of(boss.post(url, values | stale)), url
            assert AuditEntry.objects.count() == entries, url
            assert STALE not in boss.post(url, values).text, url
            transaction.set_rollback(True)

    editable = ("customer", "user", "group", "retailer", "banksettings", "checksettings", "formerplan")
    assert guarded >= {f"{name} change" for name in editable}
    assert guarded >= {"contract edit", "application amend", "operator edit", "mandate number"}
    # These add a record, and only suggest its values.
    assert suggesting <= {
        *("customeraccount refund", "customeraccount fee", "payment assign", "cardcharge refund"),
        *("handover collected", "hold estimate", "estimate again"),
    }


def test_a_customers_page_keeps_the_email_and_sign_in_that_came_while_it_was_open(retailer, boss):
    steps.add_contracts()
    url = record_url(change_email(""))
    typed = form_values(boss, url) | {"phone": "03-1234-5678"}
    change_email("new@example.com")

    refused = boss.post(url, typed)

    assert f"{STALE} Check it, and send it again. Email is now “new@example.com”" in text_of(refused)
    assert Customer.objects.values_list("email", "phone").get() == ("new@example.com", "")
    assert "Phone – Email new@example.com" in text_of(refused)

    boss.post(url, values_on(refused))

    saved = Customer.objects.values_list("email", "user__email", "phone").get()
    assert saved == ("new@example.com", "new@example.com", "03-1234-5678")


def test_a_field_that_both_changed_is_replaced_only_after_its_present_value_was_shown(retailer, boss):
    steps.add_contracts()
    url = record_url(Customer.objects.get())
    typed = form_values(boss, url) | {"address": "見本町2"}
    Customer.objects.update(address="見本町3")

    refused = boss.post(url, typed)
    assert "is now “見本町3”. What you entered would replace it." in text_of(refused)
    Customer.objects.update(address="見本町4")
    again = boss.post(url, values_on(refused))
    assert "is now “見本町4”" in text_of(again)
    boss.post(url, values_on(again))

    assert Customer.objects.get().address == "見本町2"


def test_a_form_that_came_back_for_a_typing_error_is_still_guarded(retailer, boss):
    steps.add_contracts()
    url = record_url(Customer.objects.get())
    mistyped = boss.post(url, form_values(boss, url) | {"postal_code": "x"})
    Customer.objects.update(language="en")

    assert STALE in text_of(boss.post(url, values_on(mistyped) | {"postal_code": "100-0001"}))
    assert Customer.objects.get().language == "en"


def test_saving_twice_is_no_conflict_and_a_damaged_token_saves_nothing(retailer, boss):
    steps.add_contracts()
    url = record_url(Customer.objects.get())
    typed = form_values(boss, url) | {"phone": "03-1234-5678"}

    assert [boss.post(url, typed).status_code for _ in range(2)] == [302, 302]
    assert STALE in text_of(boss.post(url, typed | {"_opened": "[", "name": "別人"}))


def test_correcting_a_contract_keeps_the_move_out_and_paper_bill_that_came_meanwhile(retailer, boss):
    steps.add_contracts()
    url = record_url(Contract.objects.get(), "edit")
    typed = form_values(boss, url) | {"site_address": "見本町9"}
    Contract.objects.update(end_date="2026-06-01", paper_bill=True)

    refused = boss.post(url, typed)
    assert "is now “2026-06-01”" in text_of(refused)
    boss.post(url, values_on(refused))

    saved = Contract.objects.values_list("end_date", "paper_bill", "site_address").get()
    assert saved == (date(2026, 6, 1), True, "見本町9")


def test_sites_that_were_combined_meanwhile_stay_combined(retailer, boss):
    steps.add_contracts()
    contract = Contract.objects.get()
    url = record_url(CombinedBilling(pk=contract.customer_id), "choose")
    opened = values_on(boss.get(url))
    CombinedSite.objects.create(contract=contract, is_on_statement=True)

    refused = boss.post(url, opened)

    assert STALE in text_of(refused)
    assert values_on(refused)["on_statement"] == [str(contract.pk)]
    assert CombinedSite.objects.get().is_on_statement


def test_a_stale_page_does_not_give_back_a_role_that_was_taken_away(boss):
    install_roles()
    clerk = User.objects.create_user("clerk@example.com", is_staff=True)
    clerk.groups.set([Role.BILLING.group(), Role.SUPPORT.group()])
    opened = values_on(boss.get(record_url(clerk)))
    clerk.groups.remove(Role.BILLING.group())

    saved = boss.post(record_url(clerk), values_on(boss.post(record_url(clerk), opened)))

    assert saved.status_code == 302
    assert list(clerk.groups.all()) == [Role.SUPPORT.group()]


def test_the_rows_of_an_inline_are_guarded_too(boss):
    plan = FormerPlan.objects.create(area="chubu", name="見本", fixed=1000, first_price=30)
    fuel = FormerFuel.objects.create(plan=plan, bill_month=date(2026, 2, 1), unit=1)
    typed = form_values(boss, record_url(plan)) | {"name": "別の見本"}
    FormerFuel.objects.update(unit=2)

    refused = boss.post(record_url(plan), typed)
    assert STALE in text_of(refused)
    boss.post(record_url(plan), values_on(refused))

    fuel.refresh_from_db()
    assert (fuel.plan.name, fuel.unit) == ("別の見本", 2)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("model", "view", "change"),
    [(Customer, "change", {"phone": "03-1234-5678"}), (Contract, "edit", {"paper_bill": True})],
)
def test_a_change_that_commits_while_the_form_is_being_saved_is_kept(retailer, model, view, change):
    steps.add_contracts()
    client, url = (
        signed_in(User.objects.create_superuser("b@example.com")),
        record_url(model.objects.get(), view),
    )
    answers = []

    def save():
        answers.append(text_of(submit(client, url)))
        connection.close()

    saving = threading.Thread(target=save)
    with transaction.atomic(), connection.cursor() as cursor:
        model.objects.update(**change)
        saving.start()
        while saving.is_alive():
            cursor.execute("SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
            if cursor.fetchone():
                break
            saving.join(0.05)
    saving.join()

    assert STALE in answers[0]
    assert model.objects.filter(**change).exists()
