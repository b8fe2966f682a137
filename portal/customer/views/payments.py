"""The payment history page, payment slips, receipts and dunning letters."""

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from billing.collecting.dunning import letters
from billing.collecting.dunning import pdf as letter_pdfs
from billing.collecting.slips import operations as slips
from billing.collecting.slips import pdf as slip_pdfs
from billing.collecting.slips.queries import payable
from billing.invoicing import receipts, typesetting
from billing.invoicing.invoices import transfers
from billing.models.debits import Mandate
from billing.receivables._channels.transfers import transfer_account
from core.language import localize
from core.messages import Refusal
from core.models import User
from portal.customer import queries
from portal.customer.paying import balance, history
from portal.customer.views.access import private, private_form

_ENTRIES_A_PAGE = 24


@private
def payments(request: HttpRequest, user: User) -> HttpResponse:
    today, account = timezone.localdate(), transfer_account()
    customers = list(user.customers.all())
    owed = balance.balance(user, on=today)
    context = {
        "balance": owed,
        "unpaid": Paginator(owed.bills, _ENTRIES_A_PAGE).get_page(request.GET.get("unpaid")),
        "warnings": balance.warnings(user, on=today),
        "page": Paginator(history.entries(user), _ENTRIES_A_PAGE).get_page(request.GET.get("page")),
        "interest": history.interest_to_come(user),
        "deposits": history.deposits_held(user),
        "letters": balance.letters(user),
        "mandates": Mandate.objects.filter(customer__user=user, end_date=None)
        .select_related("contract__supply_point")
        .order_by("pk"),
        "contract_id": next((site.contract.pk for site in queries.sites(user, on=today)), None),
        # Each customer has a payer code of their own, so with several only a bill can give the right one.
        "transfer": transfers.facts(account, customers[0]) if account and len(customers) == 1 else [],
    }
    return render(request, "portal/payments.html", context)


@never_cache
@require_POST
def issue_slip(request: HttpRequest, number: str) -> HttpResponse:
    """Issues a payment slip for a bill, unless it has a current one.

    It never takes a GET, because a slip stops its invoice from being debited or charged.
    """
    if not isinstance(request.user, User):
        return redirect_to_login(reverse("portal:bill", args=[number]))
    invoice = get_object_or_404(queries.all_invoices(request.user), number=number)
    try:
        slips.current_slip(invoice, on=timezone.localdate(), by=request.user)
    except Refusal as refusal:
        messages.error(request, localize(refusal.message))
    else:
        messages.success(request, _("Your payment slip is ready to download."))
    return redirect("portal:bill", number)


@private
def slip_pdf(request: HttpRequest, user: User, number: str) -> HttpResponse:
    invoice = get_object_or_404(queries.all_invoices(user), number=number)
    if slip := payable(invoice.slips.all(), on=timezone.localdate()).first():
        return slip_pdfs.response(slip)
    messages.error(request, _("This bill has no slip that can be paid now."))
    return redirect("portal:bill", number)


@private_form
def receipt(request: HttpRequest, user: User, payment_id: int) -> HttpResponse:
    """Shows a payment's receipt page, and issues the receipt on a POST.

    Only a POST issues one, so that no link preview uses up the original.
    """
    payment = get_object_or_404(history.receiptable(user), pk=payment_id)
    if request.method == "POST":
        given = request.POST.get("copies", "")
        seen = int(given) if given.isdecimal() and len(given) < 10 else 0
        try:
            return receipts.response(receipts.issue(payment, on=timezone.localdate(), copies_seen=seen))
        except Refusal as refusal:
            messages.error(request, localize(refusal.message))
            return redirect("portal:payments")
    copies = list(payment.receipt_copies.order_by("reissue"))
    context = {"payment": payment, "original": copies[0] if copies else None, "copies": len(copies)}
    return render(request, "portal/receipt.html", context)


@private
def letter_pdf(request: HttpRequest, user: User, letter_id: int) -> HttpResponse:
    step = get_object_or_404(balance.letters(user), pk=letter_id)
    content = letter_pdfs.render(letters.as_notice(step), dated=step.step_date)
    return typesetting.response(content, f"{step.kind}-{step.step_date}.pdf")
