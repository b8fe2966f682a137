"""Routes for the account, signing in, passwords and two-factor sign-in."""

from allauth.account import views as allauth
from allauth.mfa.recovery_codes.views import view_recovery_codes
from django.contrib.auth.decorators import login_required
from django.urls import path, re_path
from django.views.decorators.cache import never_cache

from portal.customer.views import account, email_change, invitation, two_factor

pages = [
    path("accounts/", account.account, name="account"),
    path("accounts/invitation/<str:token>/", invitation.invitation, name="invitation"),
    path("accounts/email/change/", email_change.change_email, name="change_email"),
    path("accounts/email/confirm/<str:token>/", email_change.confirm_email, name="confirm_email"),
    path("accounts/sign-out-others/", account.sign_out_others, name="sign_out_others"),
    path("language/", account.choose_language, name="language"),
]

# allauth's pages without sign-up and email management: a sign-in follows the customer record.
sign_in = [
    path("login/", allauth.login, name="account_login"),
    path("logout/", never_cache(allauth.logout), name="account_logout"),
    path("inactive/", allauth.account_inactive, name="account_inactive"),
    path("reauthenticate/", never_cache(allauth.reauthenticate), name="account_reauthenticate"),
    path("password/change/", account.change_password, name="account_change_password"),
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
    path("two-factor/", never_cache(two_factor.SecondFactorView.as_view()), name="mfa_authenticate"),
    *(
        path(f"two-factor/{address}/", never_cache(login_required(view)), name=name)
        for address, view, name in [
            ("on", two_factor.EnrolmentView.as_view(), "mfa_activate_totp"),
            ("off", two_factor.TurnOffView.as_view(), "mfa_deactivate_totp"),
            ("codes", view_recovery_codes, "mfa_view_recovery_codes"),
            ("codes/new", two_factor.NewCodesView.as_view(), "mfa_generate_recovery_codes"),
        ]
    ),
]
