"""The staff admin's look and menu. Settings import this, so everything in it is lazy."""

from typing import Any

from django.templatetags.static import static
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy


def _screen(title: Any, model: str, icon: str) -> dict[str, Any]:
    app, name = model.split(".")
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(f"admin:{app}_{name}_changelist"),
        "permission": lambda request: any(
            request.user.has_perm(f"{app}.{verb}_{name}") for verb in ("view", "change")
        ),
    }


_MENU = [
    {"items": [{"title": _("Today's work"), "icon": "home", "link": reverse_lazy("admin:index")}]},
    {
        "title": pgettext_lazy("menu", "Customers"),
        "items": [
            _screen(pgettext_lazy("menu", "Customers"), "contracts.customer", "person"),
            _screen(pgettext_lazy("menu", "Contracts"), "contracts.contract", "contract"),
            _screen(_("Contract size calculator"), "contracts.contract", "calculate")
            | {"link": reverse_lazy("admin:contracts_sizecalculator_changelist")},
            _screen(pgettext_lazy("menu", "Notices"), "contracts.notice", "mail"),
        ],
    },
    {
        "title": pgettext_lazy("menu", "Billing"),
        "items": [
            _screen(pgettext_lazy("menu", "Invoices"), "billing.invoice", "receipt_long"),
            _screen(pgettext_lazy("menu", "Holds"), "billing.hold", "pause_circle"),
            _screen(pgettext_lazy("menu", "Bill runs"), "billing.billrun", "play_circle"),
            _screen(pgettext_lazy("menu", "Ledger"), "billing.ledgerentry", "account_balance"),
        ],
    },
    {
        "title": pgettext_lazy("menu", "Data"),
        "items": [
            _screen(pgettext_lazy("menu", "Imports"), "core.importedfile", "upload_file"),
            _screen(pgettext_lazy("menu", "Readings"), "metering.reading", "electric_meter"),
            _screen(pgettext_lazy("menu", "Supply points"), "metering.supplypoint", "location_on"),
            _screen(pgettext_lazy("menu", "Operators"), "metering.operator", "cloud_download"),
        ],
    },
    {
        "title": pgettext_lazy("menu", "Tariffs"),
        "items": [
            _screen(pgettext_lazy("menu", "Plans"), "contracts.plan", "sell"),
            _screen(pgettext_lazy("menu", "Terms"), "contracts.termsset", "gavel"),
            _screen(pgettext_lazy("menu", "Prices"), "contracts.price", "currency_yen"),
            _screen(_("Price outlook"), "contracts.price", "query_stats")
            | {"link": reverse_lazy("admin:contracts_price_outlook")},
        ],
    },
    {
        "title": pgettext_lazy("menu", "Settings"),
        "collapsible": True,
        "items": [
            _screen(pgettext_lazy("menu", "Retailer"), "core.retailer", "storefront"),
            _screen(pgettext_lazy("menu", "Sign-ins"), "core.user", "key"),
            _screen(pgettext_lazy("menu", "Groups"), "auth.group", "group"),
            _screen(_("API tokens"), "portal.apitoken", "vpn_key"),
        ],
    },
]

_TEAL = {
    "50": "#f0fdfa",
    "100": "#ccfbf1",
    "200": "#99f6e4",
    "300": "#5eead4",
    "400": "#2dd4bf",
    "500": "#14b8a6",
    "600": "#0f766e",
    "700": "#0e6660",
    "800": "#115e59",
    "900": "#134e4a",
    "950": "#042f2e",
}

UNFOLD: dict[str, object] = {
    "SITE_TITLE": "Kenshin",
    "SITE_HEADER": "Kenshin",
    "SITE_SYMBOL": "bolt",
    "SHOW_LANGUAGES": True,
    "COLORS": {"primary": _TEAL},
    "STYLES": [lambda request: static("kenshin/admin.css")],
    "DASHBOARD_CALLBACK": "config.dashboard.fill",
    "ENVIRONMENT": "config.dashboard.sample_mark",
    "SIDEBAR": {"navigation": _MENU},
}
