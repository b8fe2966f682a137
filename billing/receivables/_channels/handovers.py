"""Which invoices someone else collects. Every channel asks, so this imports only models."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models.dunning import Handover


def is_in(handovers: QuerySet[Handover]) -> Exists:
    """Returns a condition on invoices: it is in one of these handovers.

    A reissue stays with whoever has the invoice that it replaced.
    """
    replaced = Q(
        invoice__cancellation__isnull=False,
        invoice__start_date=OuterRef("start_date"),
        invoice__end_date=OuterRef("end_date"),
    )
    links = Handover.invoices.through.objects.filter(handover__in=handovers)
    return Exists(links.filter(Q(invoice=OuterRef("pk")) | replaced, invoice__contract=OuterRef("contract")))


def is_handed_over() -> Exists:
    """Returns a condition on invoices: someone else collects it, so it gets no debit, charge or slip."""
    return is_in(Handover.objects.filter(recalled_date__isnull=True))
