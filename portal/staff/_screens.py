"""Lists every screen of the admin, by its model. `menu` places them in the sidebar."""

from django.contrib.auth.models import Group
from django.db.models import Model

from billing.models._payment_settings import PaymentSettings
from billing.models._refund_files import RefundFile, RefundTransfer
from billing.models.billing_together import CombinedBilling, Statement
from billing.models.cards import CardCharge
from billing.models.checks import AcceptedUsage, CheckSettings, Estimate, UsageWarning
from billing.models.comparison import FormerPlan
from billing.models.corrections import Correction
from billing.models.debits import BankSettings, DebitRequest, Mandate
from billing.models.dunning import DunningPause, DunningSettings, DunningStep, Handover, OverdueInvoice
from billing.models.invoices import Invoice
from billing.models.ledger import LedgerEntry
from billing.models.paper import PaperBill, PrintRun
from billing.models.payments import (
    CustomerAccount,
    Deposit,
    GasPayout,
    InterestWaiver,
    Payment,
    Refund,
    Remittance,
    WriteOff,
)
from billing.models.reports import AccountingReport
from billing.models.runs import BillRun, Hold
from billing.models.slips import Slip, SlipAgent
from contracts.models.calculators import SizeCalculator
from contracts.models.contracts import Contract
from contracts.models.customers import Customer
from contracts.models.lifecycle import Application
from contracts.models.notices import Notice
from contracts.models.prices import Price
from contracts.models.tariffs import Plan, PlanVersion, TermsSet, TermsVersion
from core.models.audit import AuditEntry
from core.models.files import ImportedFile
from core.models.retailer import Retailer
from core.models.users import User
from metering.fetching.models import Operator
from metering.models import Reading, SupplyPoint
from portal.models.service import CustomerStep, Enquiry, MandateRequest
from portal.models.sign_ins import SignIn
from portal.models.tokens import ApiToken
from portal.staff.accounting.ledger import LedgerScreen
from portal.staff.accounting.reports import ReportScreen
from portal.staff.base.screens import Screen
from portal.staff.collecting._refunds.files import RefundFileScreen
from portal.staff.collecting._refunds.transfers import RefundTransferScreen
from portal.staff.collecting.bank.accounts import BankSettingsScreen, MandateScreen
from portal.staff.collecting.bank.requests import DebitRequestScreen
from portal.staff.collecting.cards import CardChargeScreen
from portal.staff.collecting.dunning import OverdueScreen, _DunningSettingsScreen
from portal.staff.collecting.dunning_records import HandoverScreen, LetterScreen, PauseScreen
from portal.staff.collecting.notices import _NoticeScreen
from portal.staff.collecting.post import PaperBillScreen, PrintRunScreen
from portal.staff.collecting.slips import SlipAgentScreen, SlipScreen
from portal.staff.contracts.applications import ApplicationScreen
from portal.staff.contracts.calculators import SizeCalculatorScreen
from portal.staff.contracts.contracts import ContractScreen
from portal.staff.contracts.customers import CustomerScreen
from portal.staff.invoicing.checks import (
    AcceptedUsageScreen,
    CheckSettingsScreen,
    EstimateScreen,
    WarningScreen,
)
from portal.staff.invoicing.corrections import CorrectionScreen
from portal.staff.invoicing.holds import HoldScreen
from portal.staff.invoicing.invoices import InvoiceScreen
from portal.staff.invoicing.runs import RunScreen
from portal.staff.invoicing.statements import CombinedBillingScreen, StatementScreen
from portal.staff.metering.operators import OperatorScreen
from portal.staff.metering.points import SupplyPointScreen
from portal.staff.metering.readings import ReadingScreen
from portal.staff.receivables._records import (
    GasPayoutScreen,
    RefundScreen,
    RemittanceScreen,
    WaiverScreen,
    WriteOffScreen,
)
from portal.staff.receivables.accounts import AccountScreen, _PaymentSettingsScreen
from portal.staff.receivables.deposits import DepositScreen
from portal.staff.receivables.payments import PaymentScreen
from portal.staff.service.enquiries import EnquiryScreen
from portal.staff.service.mandate_requests import MandateRequestScreen
from portal.staff.service.steps import CustomerStepScreen
from portal.staff.system.audit import AuditScreen
from portal.staff.system.imports import ImportScreen
from portal.staff.system.retailer import RetailerScreen
from portal.staff.system.sign_ins import SignInScreen, UserScreenWithNotices
from portal.staff.system.tokens import TokenScreen
from portal.staff.system.users import GroupScreen
from portal.staff.tariffs.plans import PlanScreen, PlanVersionScreen
from portal.staff.tariffs.price_outlook import PriceScreenWithOutlook
from portal.staff.tariffs.reference_plans import ReferencePlanScreen
from portal.staff.tariffs.terms import TermsScreen, TermsVersionScreen

SCREENS: dict[type[Model], type[Screen]] = {
    LedgerEntry: LedgerScreen,
    AccountingReport: ReportScreen,
    RefundFile: RefundFileScreen,
    RefundTransfer: RefundTransferScreen,
    BankSettings: BankSettingsScreen,
    Mandate: MandateScreen,
    DebitRequest: DebitRequestScreen,
    CardCharge: CardChargeScreen,
    OverdueInvoice: OverdueScreen,
    DunningSettings: _DunningSettingsScreen,
    Handover: HandoverScreen,
    DunningStep: LetterScreen,
    DunningPause: PauseScreen,
    Notice: _NoticeScreen,
    PaperBill: PaperBillScreen,
    PrintRun: PrintRunScreen,
    SlipAgent: SlipAgentScreen,
    Slip: SlipScreen,
    Application: ApplicationScreen,
    SizeCalculator: SizeCalculatorScreen,
    Contract: ContractScreen,
    Customer: CustomerScreen,
    AcceptedUsage: AcceptedUsageScreen,
    CheckSettings: CheckSettingsScreen,
    Estimate: EstimateScreen,
    UsageWarning: WarningScreen,
    Correction: CorrectionScreen,
    Hold: HoldScreen,
    Invoice: InvoiceScreen,
    BillRun: RunScreen,
    CombinedBilling: CombinedBillingScreen,
    Statement: StatementScreen,
    Operator: OperatorScreen,
    SupplyPoint: SupplyPointScreen,
    Reading: ReadingScreen,
    GasPayout: GasPayoutScreen,
    Refund: RefundScreen,
    Remittance: RemittanceScreen,
    InterestWaiver: WaiverScreen,
    WriteOff: WriteOffScreen,
    CustomerAccount: AccountScreen,
    PaymentSettings: _PaymentSettingsScreen,
    Deposit: DepositScreen,
    Payment: PaymentScreen,
    Enquiry: EnquiryScreen,
    MandateRequest: MandateRequestScreen,
    CustomerStep: CustomerStepScreen,
    AuditEntry: AuditScreen,
    ImportedFile: ImportScreen,
    Retailer: RetailerScreen,
    SignIn: SignInScreen,
    User: UserScreenWithNotices,
    ApiToken: TokenScreen,
    Group: GroupScreen,
    Plan: PlanScreen,
    PlanVersion: PlanVersionScreen,
    Price: PriceScreenWithOutlook,
    FormerPlan: ReferencePlanScreen,
    TermsSet: TermsScreen,
    TermsVersion: TermsVersionScreen,
}
