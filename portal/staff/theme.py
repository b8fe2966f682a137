"""The staff admin's look. Settings import this, so everything in it is lazy."""

from django.templatetags.static import static

from portal.staff.menu import navigation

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
    "DASHBOARD_CALLBACK": "portal.staff.today.dashboard.fill",
    "ENVIRONMENT": "portal.staff.today.dashboard.sample_mark",
    "SIDEBAR": {"navigation": navigation},
}
