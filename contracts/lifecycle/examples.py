"""Fictional applications for the demo."""

from datetime import date, timedelta
from decimal import Decimal

from contracts.lifecycle.applications import submit
from contracts.models import Application, Customer, Plan
from contracts.operations import save_customer
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars


def add_example_applications(*, on: date) -> None:
    """Adds two fictional applications.

    One can be accepted. The other asks for a switch too soon, and to pay by card above the plan's limit.
    """
    for number, name, kind, days, plan, size in (
        (
            1,
            "見本 申子（架空）",
            Application.Kind.MOVE_IN,
            14,
            "chubu-home-1",
            Particulars(amperes=Decimal(40)),
        ),
        (2, "見本製パン（架空）", Application.Kind.SWITCH, 1, "chubu-power", Particulars(kw=Decimal(20))),
    ):
        if Customer.objects.filter(number=f"A{number}").exists():
            continue
        customer = Customer(number=f"A{number}", name=name, address=f"見本県見本市申込町{number}-1")
        save_customer(customer)
        application = Application(
            customer=customer,
            kind=kind,
            applied_date=on,
            start_date=on + timedelta(days),
            reading_day=10,
            plan=Plan.objects.get(code=plan),
            meets_requirement=True,
            payment_method=PaymentMethod.CARD.value,
        )
        submit(application, supply_point=f"04{9_000_000 + number:020}", particulars=size)
