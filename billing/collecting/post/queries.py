"""Which bills are still to be printed or posted, and where each goes."""

from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import NullIf, Replace

from billing.models.paper import PaperBill, PrintRun
from contracts.models import Notice

_FORWARDING = "invoice__contract__forwarding_address"
_BILL_KINDS = ("bill_ready", "bill_reissued")
_ITS_NOTICE = Notice.objects.filter(kind__in=_BILL_KINDS, reference=OuterRef("invoice__number"))
_IS_MAILED = ~Q(invoice__customer__email="") & ~Q(
    Exists(_ITS_NOTICE.filter(given_up_at__isnull=False, sent_at=None))
)
_WAS_POSTED_ALONE = Q(Exists(_ITS_NOTICE.filter(posted_date__isnull=False)))

NOT_NEEDED = Q(invoice__cancellation__isnull=False) | (
    Q(is_requested=False) & (_IS_MAILED | _WAS_POSTED_ALONE)
)
TO_PRINT = Q(run=None) & ~NOT_NEEDED


def to_print() -> QuerySet[PaperBill]:
    return PaperBill.objects.filter(TO_PRINT)


def runs_to_post() -> QuerySet[PrintRun]:
    return PrintRun.objects.filter(posted_date=None)


def with_addressee(bills: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `to_name`, `to_postal_code` and `to_address`: today's, or those that its run was made with."""

    def part(name: str, *otherwise: When) -> Case:
        return Case(
            When(run__isnull=False, then=F(name)), *otherwise, default=F(f"invoice__customer__{name}")
        )

    def forwarded(name: str) -> When:
        # The daily task may have yet to make it the customer's address.
        has_moved = Q(invoice__is_final=True, **{f"{_FORWARDING}__isnull": False})
        return When(has_moved, then=F(f"{_FORWARDING}__{name}"))

    annotated: QuerySet[Any] = bills.annotate(
        to_name=part("name"),
        to_postal_code=part("postal_code", forwarded("postal_code")),
        to_address=part("address", forwarded("address")),
    )
    return annotated


def printable() -> QuerySet[Any]:
    return with_addressee(to_print()).exclude(to_address="")


def in_postal_order(run: PrintRun) -> QuerySet[PaperBill]:
    """Returns the run's bills in order of postal code.

    A customer's bills are together, and those with no postal code come last.
    """
    digits = NullIf(Replace("postal_code", Value("-")), Value(""))
    bills = run.bills.select_related("invoice__customer", "invoice__cancellation")
    return bills.order_by(digits.asc(nulls_last=True), "invoice__customer_id", "invoice_id")
