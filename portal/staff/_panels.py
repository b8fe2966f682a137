"""Lists the panels of each record's page in order, where other screens add to its own."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Model
from django.http import HttpRequest

from billing.models.invoices import Invoice
from billing.models.payments import CustomerAccount, Refund
from billing.models.runs import Hold
from contracts.models.contracts import Contract
from contracts.models.customers import Customer
from contracts.models.tariffs import PlanVersion, TermsVersion
from core.models.files import ImportedFile
from core.models.users import User
from metering.models import Reading, SupplyPoint
from portal.staff.accounting import reports
from portal.staff.base.panels import Panel
from portal.staff.base.screens import _own_panels
from portal.staff.collecting import cards, dunning, post, slips
from portal.staff.collecting._refunds import transfers
from portal.staff.collecting.bank import accounts, requests
from portal.staff.contracts import applications, billed_steps, billing_panels, contracts, customers
from portal.staff.invoicing import checks, corrections, statements
from portal.staff.metering import readings
from portal.staff.service import mandate_requests
from portal.staff.system import sign_ins
from portal.staff.tariffs import previews, prices

PANELS: dict[type[Model], list[Callable[[HttpRequest, Any], Iterable[Panel]]]] = {
    Contract: [
        _own_panels,
        billing_panels.contract_billing,
        checks.decisions_of_contract,
        billed_steps.open_resettlements,
        billed_steps.one_off_charges,
    ],
    Customer: [
        customers._details,
        billing_panels.customer_account,
        _own_panels,
        billing_panels.customer_billing,
        applications.applications_of,
        sign_ins._customers_sign_in,
        cards._customer_card,
        accounts._mandates,
        dunning._arrangements,
        statements.customer_statements,
        mandate_requests._self_service,
        customers._notices_and_history,
    ],
    CustomerAccount: [_own_panels, transfers._refunds, accounts._mandates],
    Hold: [_own_panels, statements.hold_choices],
    ImportedFile: [_own_panels, readings.readings_of_file, prices.prices_of_file],
    Invoice: [
        _own_panels,
        billing_panels.invoice_settlement,
        cards._invoice_charges,
        checks.doubts_of_invoice,
        corrections._corrections_of_invoice,
        requests._debits,
        post._posting,
        reports.electronic_invoice,
        slips.slips_of_invoice,
        statements.invoice_statement,
    ],
    PlanVersion: [_own_panels, previews.previews],
    Reading: [_own_panels, checks.estimate_of_reading],
    Refund: [_own_panels, transfers._orders],
    SupplyPoint: [_own_panels, contracts.contracts_at_point],
    TermsVersion: [_own_panels, previews.previews],
    User: [_own_panels, sign_ins._own_sign_in],
}
