"""Statements, and the page where staff choose what a customer has billed together."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.invoicing.runs.queries import open_holds
from billing.invoicing.statements import gas, gas_file, operations, pdf, queries
from billing.models import Hold, Invoice
from billing.models.billing_together import CombinedBilling, CombinedSite, GasReading, Statement
from contracts.models import Contract, Customer
from core import formats
from core.tables import cells
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base._owners import site_name
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.forms import ActionForm, DayField, ParsedField
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, may_view
from portal.staff.receivables.forms import OnceForm

_CHANGE = "billing.change_combinedbilling"
_GAS_DAYS_SHOWN = 12
_ON_STATEMENT, _WITH_GAS = _("On one statement"), _("Billed together with gas")
_GAS_DAY, _GAS_ENDED = _("Gas reading day"), _("The gas contract ended on this day")
_GAS_YEN = _("Gas amount in yen, with its tax")


class _Site:
    def label_from_instance(self, contract: Contract) -> str:
        return site_name(contract)


class SiteField(_Site, forms.ModelChoiceField[Contract]):
    widget = widgets.UnfoldAdminSelectWidget


class SitesField(_Site, forms.ModelMultipleChoiceField[Contract]):
    widget = widgets.UnfoldAdminCheckboxSelectMultipleWidget


class SitesForm(ActionForm):
    def set_up(self) -> None:
        contracts = _contracts(self.record)
        for name, label in (("on_statement", _ON_STATEMENT), ("with_gas", _WITH_GAS)):
            chosen = list(contracts.filter(**{f"combined__is_{name}": True}))
            self.fields[name] = SitesField(contracts, label=label, required=False, initial=chosen)


class GasForm(ActionForm):
    def set_up(self) -> None:
        self.fields |= {
            "contract": SiteField(_gas_contracts(self.record), label=_("contract"), empty_label=None),
            "bill_month": ParsedField(
                cells.month,
                label=_("Bill month of the electricity"),
                widget=widgets.UnfoldAdminTextInputWidget({"type": "month", "placeholder": "YYYY-MM"}),
            ),
            "reading_date": DayField(label=_GAS_DAY),
            "amount": ParsedField(cells.whole_number, label=_GAS_YEN),
            "is_last": forms.BooleanField(
                label=_GAS_ENDED, required=False, widget=widgets.UnfoldBooleanWidget
            ),
        }


class GasFileForm(ActionForm):
    file = forms.FileField(label=_("File"), widget=forms.FileInput({"class": "k-file"}))


class GasPayoutForm(OnceForm):
    paid_date = DayField(label=_("Paid on"), initial=timezone.localdate)

    def set_up(self) -> None:
        due = formats.staff_yen(gas.due_to_gas_company())
        self.fields["amount"].help_text = _("Collected and not yet paid over: %(amount)s") % {"amount": due}

    def clean_paid_date(self) -> Any:
        if self.cleaned_data["paid_date"] > timezone.localdate():
            raise forms.ValidationError(_("The day cannot be in the future."))
        return self.cleaned_data["paid_date"]


class CombinedBillingScreen(ReadOnlyScreen):
    """Lists the customers who have something combined. Any customer's page leads to theirs."""

    list_display = ["number", "name"]
    search_fields = ["number", "name", "kana"]
    ordering = ["number"]
    actions_list: Any = ("import_gas", "pay_over_gas")
    actions_detail: Any = ("choose", "enter_gas")

    def get_queryset(self, request: HttpRequest) -> QuerySet[CombinedBilling]:
        return CombinedBilling.objects.filter(pk__in=_combined_sites().values("contract__customer"))

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        return CombinedBilling.objects.filter(pk=object_id).first() if object_id.isdecimal() else None

    def _applicable(self, customer: CombinedBilling) -> dict[str, object]:
        return {"choose": _contracts(customer).exists(), "gas": _gas_contracts(customer).exists()}

    def panels(self, request: HttpRequest, customer: CombinedBilling) -> Iterator[Panel]:
        yield Facts(
            _("combined billing"), [(_("customer"), markup.link(Customer.objects.get(pk=customer.pk)))]
        )
        rows = []
        for contract in _contracts(customer).select_related("combined"):
            site = getattr(contract, "combined", CombinedSite())
            choices = map(formats.yes_or_no, (site.is_on_statement, site.is_with_gas))
            rows.append([markup.link(contract, site_name(contract)), *choices])
        yield Table(_("contracts"), [_("contract"), _ON_STATEMENT, _WITH_GAS], rows)
        yield from listing(request, Hold, pk__in=open_holds().filter(contract__customer=customer.pk))
        yield from listing(request, Statement, customer=customer.pk)
        yield from _gas_days(customer)

    @form_action(
        _("Choose the sites"),
        path="choose",
        icon="checklist",
        permission=_CHANGE,
        form=SitesForm,
        intro=_(
            "This applies to all bills that are not yet issued. Sites on one statement wait for each other. "
            "A site that is billed with gas waits for its gas reading day."
        ),
    )
    def choose(self, request: HttpRequest, form: SitesForm) -> HttpResponse:
        ids = {name: {contract.pk for contract in chosen} for name, chosen in form.cleaned_data.items()}
        operations.choose_sites(form.record, on=timezone.localdate(), **ids)
        return _recorded(request, form)

    @form_action(
        _("Enter a gas reading day"),
        path="gas",
        icon="event",
        permission=_CHANGE,
        form=GasForm,
        intro=_(
            "Give the reading day and amount of the gas bill that goes with the electricity: "
            "the next month's. The amount goes on the same invoice."
        ),
    )
    def enter_gas(self, request: HttpRequest, form: GasForm) -> HttpResponse:
        gas.record_gas_reading(**form.cleaned_data, on=timezone.localdate(), by=staff_user(request))
        return _recorded(request, form)

    @form_action(
        _("Import gas bills"),
        path="gas-file",
        icon="upload_file",
        permission=_CHANGE,
        form=GasFileForm,
        intro=_(
            "CSV or Excel with the columns supply_point, bill_month (of the electricity), "
            "gas_reading_date and gas_amount. It replaces what was given before for those months."
        ),
    )
    def import_gas(self, request: HttpRequest, form: GasFileForm) -> HttpResponse:
        content = form.cleaned_data["file"].file
        count = gas_file.import_gas(content, on=timezone.localdate(), by=staff_user(request))
        messages.success(request, _("Gas bills recorded: %(count)s") % {"count": count})
        return redirect(markup.list_url(CombinedBilling))

    @form_action(
        _("Record a payment to the gas company"),
        path="gas-payout",
        icon="account_balance",
        permission="billing.add_gaspayout",
        form=GasPayoutForm,
        intro=_("Record collected gas charges that you have paid over from the bank. This sends no money."),
    )
    def pay_over_gas(self, request: HttpRequest, form: GasPayoutForm) -> HttpResponse:
        amount, day = form.cleaned_data["amount"], form.cleaned_data["paid_date"]
        gas.pay_over_gas(amount=amount, source=form.source, on=day, by=staff_user(request))
        messages.success(request, _("The payment was recorded."))
        return redirect(markup.list_url(CombinedBilling))


class StatementScreen(ReadOnlyScreen):
    brief_display = ["statement_number", "month", "count_figure", "total_figure", "due"]
    list_display = ["statement_number", "customer", *brief_display[1:]]
    list_select_related = ["customer"]
    search_fields = ["customer__number", "customer__name", "customer__kana", "entries__invoice__number"]
    ordering = ["-bill_month", "-pk"]
    actions_detail: Any = ("download_pdf",)

    def prepare(self, records: Sequence[Any]) -> None:
        found = queries.summaries(list(records))
        for statement in records:
            statement.summary = found[statement.pk]

    @admin.display(description=_("Statement number"), ordering="pk")
    def statement_number(self, statement: Statement) -> str:
        return statement.number

    @admin.display(description=_("bill month"), ordering="bill_month")
    def month(self, statement: Statement) -> str:
        return formats.staff_month(statement.bill_month)

    @admin.display(description=_("invoices"))
    def count_figure(self, statement: Any) -> str:
        return formats.number(len(statement.summary.invoices))

    @admin.display(description=_("total"))
    def total_figure(self, statement: Any) -> str:
        return formats.staff_yen(statement.summary.total)

    @admin.display(description=_("due date"))
    def due(self, statement: Any) -> object:
        return statement.summary.due_date or _("See each site")

    def panels(self, request: HttpRequest, statement: Any) -> Iterator[Panel]:
        yield self.facts(
            statement.number, statement, "customer", "month", "issue_date", "total_figure", "due"
        )
        yield from listing(request, Invoice, pk__in=[invoice.pk for invoice in statement.summary.invoices])

    @link_action("PDF", path="pdf", icon="picture_as_pdf")
    def download_pdf(self, request: HttpRequest, statement: Statement) -> HttpResponse:
        return pdf.response(statement)


def customer_statements(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from _way_to_choices(request, customer.pk)
    yield from listing(request, Statement, customer=customer.pk)


def hold_choices(request: HttpRequest, hold: Hold) -> Iterator[Panel]:
    if not hold.resolved_date and _combined_sites().filter(contract=hold.contract_id).exists():
        yield from _way_to_choices(request, hold.contract.customer_id)


def invoice_statement(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if statement := queries.statement_with(invoice):
        yield from listing(request, Statement, pk__in=[statement.pk])


def _way_to_choices(request: HttpRequest, customer_id: int) -> Iterator[Panel]:
    if may_view(request, CombinedBilling):
        link = markup.link(CombinedBilling(pk=customer_id), _("Sites billed together, and gas reading days"))
        yield Facts(_("combined billing"), [(_("Available actions"), link)])


def _gas_days(customer: CombinedBilling) -> Iterator[Panel]:
    readings = GasReading.objects.filter(contract__customer=customer.pk).order_by("-bill_month", "contract")
    rows = [
        [
            site_name(each.contract),
            formats.staff_month(each.bill_month),
            markup.lines(
                [formats.staff_day(each.reading_date), markup.remark(_GAS_ENDED if each.is_last else "")]
            ),
            formats.staff_yen(each.charge.amount if each.charge else 0),
        ]
        for each in readings.select_related("contract__supply_point", "charge")[:_GAS_DAYS_SHOWN]
    ]
    if rows:
        yield Table(_GAS_DAY, [_("contract"), _("bill month"), _GAS_DAY, _GAS_YEN], rows)


def _combined_sites() -> QuerySet[CombinedSite]:
    return CombinedSite.objects.filter(Q(is_on_statement=True) | Q(is_with_gas=True))


def _contracts(customer: CombinedBilling) -> QuerySet[Contract]:
    return Contract.objects.filter(customer=customer.pk).select_related("supply_point").order_by("pk")


def _gas_contracts(customer: CombinedBilling) -> QuerySet[Contract]:
    had_gas = Q(combined__is_with_gas=True) | Q(gas_readings__is_last=True)
    return _contracts(customer).filter(had_gas).distinct()


def _recorded(request: HttpRequest, form: ActionForm) -> HttpResponse:
    messages.success(request, _("Recorded. It applies from the next bill run."))
    return redirect(markup.record_url(form.record))
