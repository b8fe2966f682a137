"""The API's routes, and its answers to unknown addresses and server errors."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import path, re_path
from django.views import defaults
from django.views.decorators.csrf import csrf_exempt

from portal.api import bills, contracts, holds, imports, payments, quotes, runs, schema, usage


@csrf_exempt
def _not_found(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"detail": "There is no such endpoint. Addresses end in a slash."}, status=404)


def server_error(request: HttpRequest) -> HttpResponse:
    """Handles a server error for the whole site, with JSON for the API and the error page elsewhere."""
    if request.resolver_match and request.resolver_match.app_name == app_name:
        return JsonResponse({"detail": "Something went wrong on our side. Try again later."}, status=500)
    return defaults.server_error(request)


app_name = "api"
urlpatterns = [
    path("contracts/", contracts.Contracts.as_view(), name="contracts"),
    path("contracts/<int:id>/", contracts.OneContract.as_view(), name="contract"),
    path("contracts/<int:id>/usage/half-hours/", usage.UsageByHalfHour.as_view(), name="usage_by_half_hour"),
    path("contracts/<int:id>/usage/days/", usage.UsageByDay.as_view(), name="usage_by_day"),
    path("contracts/<int:id>/usage/months/", usage.UsageByMonth.as_view(), name="usage_by_month"),
    path("bills/", bills.Bills.as_view(), name="bills"),
    path("bills/<slug:number>/", bills.OneBill.as_view(), name="bill"),
    path("bills/<slug:number>/pdf/", bills.BillPdf.as_view(), name="bill_pdf"),
    path("bills/<slug:number>/estimate/", holds._ApproveRevision.as_view(), name="approve_estimate_again"),
    path(
        "bills/<slug:number>/estimate/preview/",
        holds._PreviewRevision.as_view(),
        name="preview_estimate_again",
    ),
    path("balances/", contracts.Balances.as_view(), name="balances"),
    path("payments/", payments.Payments.as_view(), name="payments"),
    path("payments/<int:id>/", payments.OnePayment.as_view(), name="payment"),
    path("payments/<int:id>/assign/", payments.Assign.as_view(), name="assign_payment"),
    path("payments/<int:id>/reverse/", payments.Reverse.as_view(), name="reverse_payment"),
    path("runs/", runs.Runs.as_view(), name="runs"),
    path("runs/<int:id>/", runs.OneRun.as_view(), name="run"),
    path("holds/", holds.Holds.as_view(), name="holds"),
    path("holds/<int:id>/", holds.OneHold.as_view(), name="hold"),
    path("holds/<int:id>/accept/", holds.Accept.as_view(), name="accept_usage"),
    path("holds/<int:id>/estimate/", holds.ApproveEstimate.as_view(), name="approve_estimate"),
    path("holds/<int:id>/estimate/preview/", holds.PreviewEstimate.as_view(), name="preview_estimate"),
    path("imports/", imports.Imports.as_view(), name="imports"),
    path("imports/<int:id>/", imports.Import.as_view(), name="import"),
    path("quotes/", quotes.Quotes.as_view(), name="quotes"),
    path("schema/", schema.Schema.as_view(), name="schema"),
    path("docs/", schema.docs, name="docs"),
    re_path("", _not_found),
]
