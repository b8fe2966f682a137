"""What staff and customers do once, on days that are counted back from the demo's set-up."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from billing.collecting.bank import accounts
from billing.collecting.debits import mandates
from billing.collecting.dunning import handovers, pauses
from billing.collecting.dunning.operations import approve_termination
from billing.collecting.dunning.queries import standing_pauses, unpaid
from billing.collecting.slips.agent_rows import Kind
from billing.models.debits import BankSettings
from billing.models.dunning import DunningPause, Handover
from billing.models.payments import Method
from billing.models.slips import Slip, SlipAgent
from billing.receivables.deposits import take_deposit
from billing.receivables.write_offs import write_off
from config.demo import cast, payment_files
from config.demo.cast import Placed, Story
from contracts.models import Companion, Contract, Customer
from contracts.supply.companions import record_use
from contracts.supply.operations import record_outage
from core.models import User

Event = Callable[..., object]

_TRANSFER_FEE = 440


def staff() -> User:
    return User.objects.get(email=cast.STAFF_EMAIL)


def events(sites: list[Placed]) -> dict[date, list[Event]]:
    """By the day, which each takes as `on`."""
    found: dict[date, list[Event]] = defaultdict(list)
    found[min(placed.first_date for placed in sites)].append(_open_channels)
    for placed in sites:
        if placed.site.story or placed.site.plan == "tokyo-hv":
            contract = Contract.objects.get(supply_point__number=placed.supply_point)
            for day, event in _events_of(placed):
                found[day].append(partial(event, contract))
    return dict(found)


def _events_of(placed: Placed) -> Iterator[tuple[date, Event]]:
    def ago(days: int) -> date:
        return placed.set_up - timedelta(days=days)

    story = placed.site.story
    if placed.site.plan == "tokyo-hv":
        yield ago(60), _use_backup
        yield ago(65), partial(record_outage, hours=Decimal(3))
    elif story in (Story.DEPOSIT_HELD, Story.DEPOSIT_USED):
        yield placed.first_date, _take_deposit
    elif story is Story.PAUSED:
        yield ago(15), partial(_pause, kind=DunningPause.Kind.MEDICAL, reason="在宅で医療機器を使用")
    elif story in (Story.AWAITING_APPROVAL, Story.TERMINATED):
        # The dispute's end fixes the day of the notice, wherever holidays put the steps before it.
        dispute = partial(_pause, kind=DunningPause.Kind.DISPUTE, reason="使用量についてのお申し出")
        yield placed.notice_date - timedelta(days=18), dispute
        yield placed.notice_date, _resume
        if placed.end_date:
            yield placed.end_date, _terminate
            yield ago(20), _hand_over
    elif story in _LAST_DAY:
        yield placed.set_up, _LAST_DAY[story]


def _open_channels(*, on: date) -> None:
    bank = BankSettings(consignor_code="0000012345", account_number="0000001")
    accounts.fill(bank, _account("0001", bank.account_number, "ミホンデンリョク株式会社"))
    bank.save()
    SlipAgent.objects.create(name="見本収納サービス（架空）", issuer_code="900000", biller_code="00000")
    for customer in Customer.objects.filter(contracts__payment_method=Method.DIRECT_DEBIT).distinct():
        mandates.register_mandate(customer.pk, _account("0005", customer.number[1:], customer.kana), on=on)


def _account(bank_code: str, number: str, holder: str) -> accounts.AccountDetails:
    return accounts.AccountDetails(
        bank_code=bank_code, branch_code="001", account_type="1", account_number=number, holder=holder
    )


def _unpaid(contract: Contract) -> QuerySet[Any]:
    return unpaid([contract.customer_id]).filter(contract=contract)


def _use_backup(contract: Contract, *, on: date) -> None:
    start = timezone.make_aware(datetime.combine(on, time(10)))
    backup = Companion.objects.get(contract=contract, role=Companion.Role.BACKUP)
    record_use(backup, start_at=start, end_at=start + timedelta(hours=4))


def _take_deposit(contract: Contract, *, on: date) -> None:
    source = f"demo-deposit:{contract.pk}"
    take_deposit(contract, amount=30_000, monthly_charge=15_000, source=source, on=on, by=staff())


def _pause(contract: Contract, *, kind: DunningPause.Kind, reason: str, on: date) -> None:
    pauses.pause(contract.customer_id, kind=kind, reason=reason, on=on, by=staff())


def _resume(contract: Contract, *, on: date) -> None:
    paused = standing_pauses().get(customer=contract.customer_id)
    pauses.end_pause(paused, reason="計量器に異常なし", on=on, by=staff())


def _terminate(contract: Contract, *, on: date) -> None:
    approve_termination(_unpaid(contract)[0], on=on, by=staff())


def _hand_over(contract: Contract, *, on: date) -> None:
    agency = {"collector": "見本債権回収株式会社（架空）", "contact": "collector@example.com"}
    handovers.hand_over(contract.customer_id, kind=Handover.Kind.AGENCY, on=on, by=staff(), **agency)


def _write_off(contract: Contract, *, on: date) -> None:
    for invoice in _unpaid(contract):
        write_off(invoice, reason="転居先不明", on=on, by=staff())


def _pay_at_store(contract: Contract, *, on: date) -> None:
    slip = Slip.objects.filter(invoice__contract=contract).latest("pk")
    payment_files.pay_at_store([(slip, on)], Kind.PRELIMINARY, on=on)


def _transfer(contract: Contract, *, amount: Callable[[int], int], with_code: bool = True, on: date) -> None:
    """`amount` is what they send, given what they owe."""
    owed = sum(invoice.outstanding for invoice in _unpaid(contract))
    payment_files.transfer([(contract.customer, amount(owed))], on=on, with_code=with_code)


_LAST_DAY: dict[Story | None, Event] = {
    Story.WRITTEN_OFF: _write_off,
    Story.REPORTED: _pay_at_store,
    Story.PART_PAID: partial(_transfer, amount=lambda owed: owed - 3000),
    Story.CREDIT: partial(_transfer, amount=lambda owed: owed + 5000),
    Story.SUSPENSE: partial(_transfer, amount=lambda owed: owed - _TRANSFER_FEE, with_code=False),
}
