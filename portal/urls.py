"""The customer portal's URL configuration."""

from django.urls import include, path

from portal.customer.routes import account, bills, service, tokens, usage

_pages = [*usage.pages, *bills.pages, *service.pages, *account.pages, *tokens.pages]

urlpatterns = [path("", include((_pages, "portal"))), path("accounts/", include(account.sign_in))]
