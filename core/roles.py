"""The staff roles: groups that `init` keeps as they are here, leaving a retailer's own groups alone."""

from enum import StrEnum

from django.contrib.auth.models import Group, Permission
from django.db import transaction
from django.utils.translation import gettext_lazy as _


class Role(StrEnum):
    """A staff role. The value is the group's name, marked so that it is none of a retailer's own."""

    SUPPORT = "Kenshin: support"
    BILLING = "Kenshin: billing"
    TARIFF_MANAGER = "Kenshin: tariff manager"
    AUDITOR = "Kenshin: auditor"

    def group(self) -> Group:
        return Group.objects.get(name=self.value)


TITLES = {
    Role.SUPPORT: _("Customer support"),
    Role.BILLING: _("Billing and collection"),
    Role.TARIFF_MANAGER: _("Tariff manager"),
    Role.AUDITOR: _("Auditor"),
}
DUTIES = {
    Role.SUPPORT: _("Answers customers, and changes their details and contracts. Moves no money."),
    Role.BILLING: _("Imports files, runs billing, decides holds and corrections, and handles payments."),
    Role.TARIFF_MANAGER: _("Writes and publishes plans and terms, and enters prices. Sees no customer."),
    Role.AUDITOR: _("Sees every screen and the audit trail. Changes nothing."),
}


def _each(verbs: str, app: str, models: str) -> set[str]:
    return {f"{app}.{verb}_{model}" for verb in verbs.split() for model in models.split()}


_SEES_TARIFFS = _each("view", "contracts", "plan planversion termsset termsversion price") | _each(
    "view", "billing", "formerplan formerfuel"
)
_SEES_CUSTOMERS = {
    *_each("view", "contracts", "customer contract application notice"),
    *_each("view", "metering", "reading supplypoint"),
    *_each("view", "billing", "invoice hold correction statement combinedbilling paperbill printrun"),
    *_each("view", "billing", "usagewarning estimate acceptedusage"),
    *_each("view", "billing", "payment customeraccount mandate cardcharge slip deposit"),
    *_each("view", "billing", "refund writeoff interestwaiver"),
    *_each("view", "billing", "overdueinvoice dunningstep dunningpause handover"),
    *_each("view", "portal", "signin customerstep mandaterequest enquiry"),
}
_SEES_BOOKS = {
    *_each("view", "billing", "billrun ledgerentry accountingreport debitrequest"),
    *_each("view", "billing", "banksettings slipagent checksettings"),
    *_each("view", "billing", "remittance gaspayout paymentsettings"),
    *_each("view", "billing", "refundtransfer refundfile"),
    *_each("view", "core", "importedfile retailer"),
    "billing.view_dunningsettings",
    "metering.view_operator",
}
_SERVES_CUSTOMERS = {
    *_each("add change", "contracts", "customer"),
    *_each("add change", "billing", "dunningpause printrun"),
    "contracts.change_contract",
    "contracts.change_notice",
    "billing.add_slip",
    *_each("change", "portal", "operatormessage enquiry"),
}

PERMISSIONS: dict[Role, set[str]] = {
    Role.SUPPORT: {
        *_SEES_TARIFFS,
        *_SEES_CUSTOMERS,
        *_SERVES_CUSTOMERS,
        *_each("add change", "contracts", "application"),
        *_each("invite recover", "portal", "signin"),
    },
    Role.BILLING: {
        *_SEES_TARIFFS,
        *_SEES_CUSTOMERS,
        *_SEES_BOOKS,
        *_SERVES_CUSTOMERS,
        *_each("add", "contracts", "contract oneoffcharge"),
        *_each("add", "billing", "billrun acceptedusage payment remittance reversal refund cardrefund"),
        *_each("add", "billing", "interestwaiver deposit depositrelease gaspayout"),
        *_each("add change", "billing", "mandate debitrequest handover"),
        *_each("change", "billing", "correction dunningstep combinedbilling"),
        "billing.approve_estimate",
        "billing.approve_termination",
        "billing.change_dunningsettings",
        "billing.dismiss_usagewarning",
        "billing.download_debitrequest",
        *_each("add change", "billing", "refundtransfer refundfile"),
        "billing.download_refundfile",
        "billing.write_off",
        "core.add_importedfile",
        "metering.add_reading",
    },
    Role.TARIFF_MANAGER: {
        *_SEES_TARIFFS,
        *_each("add change delete publish", "contracts", "planversion termsversion"),
        *_each("view add", "core", "importedfile"),
        *_each("add change", "billing", "formerplan formerfuel"),
        "billing.delete_formerfuel",
        "contracts.add_price",
    },
    Role.AUDITOR: {
        *_SEES_TARIFFS,
        *_SEES_CUSTOMERS,
        *_SEES_BOOKS,
        *_each("view", "core", "auditentry user"),
        "auth.view_group",
        "portal.view_apitoken",
    },
}

IN_NO_ROLE = {
    *_each("add change", "core", "retailer"),
    *_each("add change", "billing", "banksettings slipagent"),
    *_each("add change", "metering", "operator"),
    *_each("add change", "portal", "apitoken"),
    "billing.change_checksettings",
    "billing.change_paymentsettings",
}
"""Permissions over where money goes and who gets in. A superuser has them, and may give them to a group."""


@transaction.atomic
def install_roles() -> None:
    """Creates each role's group and sets its permissions.

    It writes only what differs, and leaves every role's members as they are.
    """
    ids = {
        f"{app}.{codename}": pk
        for app, codename, pk in Permission.objects.values_list("content_type__app_label", "codename", "pk")
    }
    for role, permissions in PERMISSIONS.items():
        group, _is_new = Group.objects.get_or_create(name=role.value)
        group.permissions.set([ids[name] for name in permissions])
