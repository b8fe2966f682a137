from django.http import HttpRequest, JsonResponse
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt

from portal.api import imports, quotes, schema


@csrf_exempt
def _not_found(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"detail": "There is no such endpoint. Addresses end in a slash."}, status=404)


app_name = "api"
urlpatterns = [
    path("imports/", imports.Imports.as_view(), name="imports"),
    path("imports/<int:id>/", imports.Import.as_view(), name="import"),
    path("quotes/", quotes.Quotes.as_view(), name="quotes"),
    path("schema/", schema.Schema.as_view(), name="schema"),
    re_path("", _not_found),
]
