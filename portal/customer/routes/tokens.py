"""Routes for a customer's API tokens."""

from django.urls import path

from portal.customer.views import tokens

pages = [
    path("accounts/tokens/", tokens.own_tokens, name="api_tokens"),
    path("accounts/tokens/new/", tokens.create, name="api_token_new"),
    path("accounts/tokens/<int:token_id>/revoke/", tokens.revoke, name="api_token_revoke"),
]
