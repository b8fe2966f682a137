"""The admin's menu. Settings import this, so everything in it is lazy."""

import functools
from typing import Any

from django.apps import apps
from django.urls import reverse_lazy
from django.utils.functional import Promise, lazy
from django.utils.text import capfirst
from django.utils.translation import get_language, pgettext_lazy
from django.utils.translation import gettext_lazy as _


def _plural(model: str) -> str:
    return str(capfirst(str(apps.get_model(model)._meta.verbose_name_plural)))


def _screen(model: str, icon: str, title: Any = None, *, route: str = "") -> dict[str, Any]:
    """Returns a menu item that is shown to those who may see the model.

    By default it links to the model's list, under the model's name.
    """
    app, name = model.split(".")
    return {
        "title": lazy(_plural, str)(model) if title is None else title,
        "icon": icon,
        "link": reverse_lazy(f"admin:{route or f'{app}_{name}_changelist'}"),
        "permission": lambda request: any(
            request.user.has_perm(f"{app}.{verb}_{name}") for verb in ("view", "change")
        ),
    }


def _group(title: Any, *items: dict[str, Any], folded: bool = True) -> dict[str, Any]:
    return {"title": title, "items": list(items), "collapsible": folded}


MENU = [
    {"items": [{"title": _("Today's work"), "icon": "home", "link": reverse_lazy("admin:index")}]},
    _group(
        pgettext_lazy("menu", "Customers"),
        _screen("contracts.customer", "person"),
        _screen("contracts.contract", "contract"),
        _screen("contracts.application", "assignment"),
        _screen("portal.enquiry", "forum"),
        _screen("contracts.notice", "mail"),
        _screen("portal.customerstep", "touch_app"),
        _screen("portal.signin", "lock_open"),
        _screen(
            "contracts.contract",
            "calculate",
            _("Contract size calculator"),
            route="contracts_sizecalculator_changelist",
        ),
        folded=False,
    ),
    _group(
        pgettext_lazy("menu", "Billing"),
        _screen("billing.invoice", "receipt_long"),
        _screen("billing.hold", "pause_circle"),
        _screen("billing.correction", "difference"),
        _screen("billing.statement", "stacks"),
        _screen("billing.combinedbilling", "merge"),
        _screen("billing.paperbill", "local_post_office"),
        _screen("billing.printrun", "print"),
        _screen("billing.billrun", "play_circle"),
        folded=False,
    ),
    _group(
        pgettext_lazy("menu", "Payments"),
        _screen("billing.payment", "payments"),
        _screen("billing.customeraccount", "account_balance_wallet"),
        _screen("billing.debitrequest", "account_balance"),
        _screen("billing.mandate", "approval"),
        _screen("portal.mandaterequest", "pending_actions"),
        _screen("billing.cardcharge", "credit_card"),
        _screen("billing.slip", "barcode"),
        _screen("billing.deposit", "savings"),
        _screen("billing.refund", "currency_exchange"),
        _screen("billing.refundtransfer", "send_money"),
        _screen("billing.refundfile", "outbox"),
        _screen("billing.remittance", "input"),
        _screen("billing.gaspayout", "local_fire_department"),
    ),
    _group(
        pgettext_lazy("menu", "Dunning"),
        _screen("billing.overdueinvoice", "running_with_errors"),
        _screen("billing.dunningstep", "outgoing_mail"),
        _screen("billing.dunningpause", "pause"),
        _screen("billing.handover", "move_up"),
        _screen("billing.writeoff", "money_off"),
        _screen("billing.interestwaiver", "percent"),
        _screen("billing.dunningsettings", "tune"),
    ),
    _group(
        pgettext_lazy("menu", "Accounting"),
        _screen("billing.accountingreport", "summarize"),
        _screen("billing.ledgerentry", "menu_book", pgettext_lazy("menu", "Ledger")),
    ),
    _group(
        pgettext_lazy("menu", "Data"),
        _screen("core.importedfile", "upload_file", pgettext_lazy("menu", "Imports")),
        _screen("metering.reading", "electric_meter"),
        _screen("metering.supplypoint", "location_on"),
        _screen("billing.usagewarning", "warning"),
        _screen("billing.estimate", "handshake"),
        _screen("billing.acceptedusage", "task_alt"),
        _screen("metering.operator", "cloud_download"),
    ),
    _group(
        pgettext_lazy("menu", "Tariffs"),
        _screen("contracts.plan", "sell", pgettext_lazy("menu", "Plans")),
        _screen("contracts.termsset", "gavel", pgettext_lazy("menu", "Terms")),
        _screen("contracts.price", "currency_yen", pgettext_lazy("menu", "Prices")),
        _screen("contracts.price", "query_stats", _("Price outlook"), route="contracts_price_outlook"),
        _screen("billing.formerplan", "compare_arrows"),
    ),
    _group(
        pgettext_lazy("menu", "Settings"),
        _screen("core.retailer", "storefront"),
        _screen("billing.banksettings", "account_balance"),
        _screen("billing.paymentsettings", "price_check"),
        _screen("billing.slipagent", "local_convenience_store"),
        _screen("billing.checksettings", "rule"),
        _screen("core.user", "key"),
        _screen("auth.group", "group"),
        _screen("portal.apitoken", "vpn_key"),
        _screen("core.auditentry", "history"),
    ),
]


def navigation(request: object) -> list[dict[str, Any]]:
    return _worked_out(get_language())


@functools.cache
def _worked_out(language: str) -> list[dict[str, Any]]:
    """Returns the menu with its lazy titles and links evaluated.

    It is cached for each language, since Unfold reads every title and link several times a page.
    """

    def settled(entry: dict[str, Any]) -> dict[str, Any]:
        return {key: str(value) if isinstance(value, Promise) else value for key, value in entry.items()}

    return [settled(group) | {"items": [settled(item) for item in group["items"]]} for group in MENU]
