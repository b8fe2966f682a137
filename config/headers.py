"""Security headers that say what browsers may load and do on our pages."""

from typing import Any

from csp.constants import NONE, SELF, UNSAFE_EVAL, UNSAFE_INLINE
from csp.middleware import CSPMiddleware, PolicyParts
from django.http import HttpRequest, HttpResponseBase

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        # The QR code for an authenticator app is a data: address.
        "img-src": [SELF, "data:"],
        "font-src": [SELF],
        "connect-src": [SELF],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}
# Unfold's Alpine.js evaluates its attributes, and its templates have inline styles.
_ADMIN = {"script-src": [SELF, UNSAFE_EVAL], "style-src": [SELF, UNSAFE_INLINE]}
# A browser shows a PDF in a page of its own making, to which our policy applies.
_PDF = {"object-src": [SELF], "style-src": [UNSAFE_INLINE]}
_UNUSED_FEATURES = ("camera", "display-capture", "geolocation", "microphone", "payment", "usb")


class BrowserPolicyMiddleware(CSPMiddleware):
    """Sets the Content-Security-Policy and Permissions-Policy headers.

    A view that needs a wider policy says so with `csp.decorators.csp_update`.
    """

    def get_policy_parts(
        self, request: HttpRequest, response: HttpResponseBase, report_only: bool = False
    ) -> PolicyParts:
        parts = super().get_policy_parts(request, response, report_only)
        if not report_only:
            parts.replace = _differences(request, response) | (parts.replace or {})
        return parts

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        response["Permissions-Policy"] = ", ".join(f"{feature}=()" for feature in _UNUSED_FEATURES)
        return super().process_response(request, response)


def _differences(request: HttpRequest, response: HttpResponseBase) -> dict[str, Any]:
    if response.get("Content-Type") == "application/pdf":
        return _PDF
    if request.path_info.startswith("/admin/"):
        return _ADMIN
    # Here, because the settings import this module before any model can be loaded.
    from billing.collecting.cards import _providers

    # A card form's POST is redirected to a provider's own pages, and browsers check that too.
    origins = [origin for provider in _providers.listed().values() for origin in provider.page_origins()]
    return {"form-action": [SELF, *origins]} if origins else {}
