"""A customer who has a record of every kind, and everyone else who might ask for them. All are fictional."""

from dataclasses import dataclass
from datetime import date

from django.contrib.contenttypes.models import ContentType
from django.utils import timezone

from billing.models import BillRun, Hold, Invoice
from billing.models.billing_together import Statement
from billing.models.cards import CardCharge
from billing.models.dunning import DunningStep
from billing.models.payments import Payment
from config import setup
from contracts.models import Application
from contracts.operations import save_customer
from core.models import ImportedFile, User
from core.roles import Role, install_roles
from portal.auth.email_change import request_change
from portal.models import ApiToken
from tests.portal.access.routes import screen_of, screens
from tests.portal.access.visitors import NAME, Visitor
from tests.support import files, steps
from tests.support.admin_records import add_one_of_each
from tests.support.portal import PASSWORD

NEW_EMAIL = "hanako-new@example.com"
METRICS_TOKEN = "made-up-for-the-monitor"
_API_RECORDS = {"payments": Payment, "runs": BillRun, "holds": Hold, "imports": ImportedFile}


@dataclass
class World:
    invoice: Invoice
    visitors: dict[str, Visitor]
    parts: dict[str, object]
    """What goes in an address to name the owner's records. A new kind fails until it is given."""
    first_records: dict[str, int]

    @property
    def markers(self):
        """What nobody else's page has a reason to hold."""
        names = ("panic", "タカハシ", "hanako@example.com", NEW_EMAIL, "090-0000-1234")
        return [*names, self.invoice.number, "12,048", "12048"]

    def address(self, route):
        own = {}
        if found := screen_of(route):
            own = dict.fromkeys(("object_id", "id"), self.first_records[found[0]])
        elif route.startswith("/api/") and (model := _API_RECORDS.get(route.split("/")[3])):
            own = {"id": _first(model)}
        address = route.format_map(self.parts | own)
        if route == "/admin/autocomplete/":
            address += "?app_label=contracts&model_name=contract&field_name=customer"
        return address + ("?q=たかはし" if route in ("/admin/find/", "/admin/search/") else "")


def build():
    setup.add_plans()
    setup.add_example_retailer()
    invoice = add_one_of_each()
    install_roles()
    customer = invoice.customer
    customer.name, customer.address, customer.phone = NAME, NAME, "090-0000-1234"
    save_customer(customer)
    Application.objects.filter(pk=_first(Application)).update(customer=customer, site_address=NAME)
    DunningStep.objects.update(delivered_date=invoice.due_date)
    CardCharge.objects.update(asked_by=customer.user)
    _add_neighbours()
    users = {
        "owner": customer.user,
        "other_customer": User.objects.get(email="taro@example.com"),
        "former_tenant": User.objects.get(email="jiro@example.com"),
        "superuser": User.objects.create_superuser("boss@example.com"),
    }
    for role in Role:
        users[role.name.lower()] = User.objects.create_user(f"{role.name.lower()}@example.com", is_staff=True)
        users[role.name.lower()].groups.add(role.group())
    for user in users.values():
        user.set_password(PASSWORD)
        user.save()
    visitors = {name: Visitor.of(user) for name, user in users.items()}
    boss = visitors["superuser"]
    visitors |= {"stranger": Visitor(), "wrong_key": Visitor(boss.session, boss.token, is_mixed_up=True)}
    # A token's use is noted once a minute, and the clock stands still.
    ApiToken.objects.update(last_used_at=timezone.now())
    records = {name: _first(screen.model) for name, screen in screens().items()}
    return World(invoice, visitors, _parts(invoice), records)


def _add_neighbours():
    taro = {"customer_number": "C2", "name": "見本 太郎", "email": "taro@example.com"}
    jiro = {"customer_number": "C3", "name": "見本 次郎", "email": "jiro@example.com"}
    steps.add_contracts(
        files.contract_row(**taro, kana="ミホン", supply_point="0400000000000000000002"),
        files.contract_row(
            **jiro, kana="ミホン", start="2024-04-01", end="2025-04-01", billed_until="2025-04-01"
        ),
    )


def _parts(invoice):
    user = invoice.customer.user
    return {
        **dict.fromkeys(("contract_id", "id"), invoice.contract_id),
        **dict.fromkeys(("pk", "object_id"), invoice.pk),
        "number": invoice.number,
        "customer_id": invoice.customer_id,
        "day": date(2026, 1, 10),
        "statement_id": _first(Statement),
        "letter_id": _first(DunningStep),
        "payment_id": _first(Payment),
        "charge_id": _first(CardCharge),
        "application_id": _first(Application),
        "token_id": user.api_tokens.get().pk,
        # It confirms the owner's new address, and must not pass for an invitation.
        "token": request_change(user, email=NEW_EMAIL, now=timezone.now()),
        "uidb36": f"{user.pk:x}",
        "key": "made-up",
        "provider": "stripe",
        "content_type_id": ContentType.objects.get_for_model(Invoice).pk,
        "app_label": "contracts",
        "name": "invoiced",
        "url": "contracts/plan",
    }


def _first(model):
    return model.objects.order_by("pk").values_list("pk", flat=True)[0]
