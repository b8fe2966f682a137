from datetime import date

from allauth.account import views as allauth
from django.urls import include, path, re_path, register_converter
from django.views.decorators.cache import never_cache

from portal.views import account, bills, cards, home, payments, usage


class DayConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date) -> str:
        return str(value)


register_converter(DayConverter, "day")

_pages = [
    path("", home.home, name="home"),
    path("usage/", usage.first_site, name="usage"),
    path("contracts/<int:contract_id>/", home.home, name="contract"),
    path("contracts/<int:contract_id>/usage/", usage.by_month, name="usage_by_month"),
    path("contracts/<int:contract_id>/usage/days/<day:day>/", usage.by_day, name="usage_by_day"),
    path(
        "contracts/<int:contract_id>/usage/half-hours/<day:day>/",
        usage.by_half_hour,
        name="usage_by_half_hour",
    ),
    path("bills/", bills.bills, name="bills"),
    path("bills/<slug:number>/", bills.bill, name="bill"),
    path("bills/<slug:number>/pdf/", bills.bill_pdf, name="bill_pdf"),
    path("bills/<slug:number>/slip/", payments.issue_slip, name="issue_slip"),
    path("bills/<slug:number>/slip/pdf/", payments.slip_pdf, name="slip_pdf"),
    path("statements/<int:statement_id>/pdf/", bills.statement_pdf, name="statement_pdf"),
    path("payments/", payments.payments, name="payments"),
    path("letters/<int:letter_id>/pdf/", payments.letter_pdf, name="letter_pdf"),
    path("accounts/", account.account, name="account"),
    path("customers/<int:customer_id>/card/register/", cards.register, name="card_register"),
    path("customers/<int:customer_id>/card/remove/", cards.remove, name="card_remove"),
    path("cards/registered/", cards.registered, name="card_registered"),
    path("cards/charges/<int:charge_id>/", cards.charge_result, name="card_charge"),
    path("cards/charges/<int:charge_id>/authenticate/", cards.authenticate, name="card_authenticate"),
    path("cards/charges/<int:charge_id>/cancel/", cards.pay_another_way, name="card_pay_another_way"),
    path("webhooks/stripe/", cards.webhook, name="stripe_webhook"),
    path("language/", account.choose_language, name="language"),
]

# allauth's pages without sign-up and email management: a sign-in follows the customer record.
_sign_in = [
    path("login/", allauth.login, name="account_login"),
    path("logout/", never_cache(allauth.logout), name="account_logout"),
    path("inactive/", allauth.account_inactive, name="account_inactive"),
    path("password/change/", never_cache(allauth.password_change), name="account_change_password"),
    path("password/reset/", never_cache(account.PasswordLinkView.as_view()), name="account_reset_password"),
    path(
        "password/reset/done/", never_cache(allauth.password_reset_done), name="account_reset_password_done"
    ),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        never_cache(allauth.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
    path(
        "password/reset/key/done/",
        never_cache(allauth.password_reset_from_key_done),
        name="account_reset_password_from_key_done",
    ),
]

urlpatterns = [path("", include((_pages, "portal"))), path("accounts/", include(_sign_in))]
