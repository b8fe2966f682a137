"""Who may open what, from the manual and not from the code. A new route fails until it is listed here."""

from tests.portal.access.routes import API_ROOT, screen_of

NOBODY = frozenset()
OWNER, SUPERUSER = frozenset({"owner"}), frozenset({"superuser"})
SUPPORT, BILLING, TARIFFS, AUDITOR = (
    SUPERUSER | {role} for role in ("support", "billing", "tariff_manager", "auditor")
)
STAFF = SUPPORT | BILLING | TARIFFS | AUDITOR
CUSTOMERS = OWNER | {"other_customer", "former_tenant"}
SIGNED_IN = CUSTOMERS | STAFF
# The wrong key is a superuser's token on a page, or their session on the API.
ANYONE = SIGNED_IN | {"stranger", "wrong_key"}

SEES_CUSTOMERS = SUPPORT | BILLING | AUDITOR
SEES_BOOKS = BILLING | AUDITOR
SEES_IMPORTS = BILLING | TARIFFS | AUDITOR
SERVES = SUPPORT | BILLING


def _each(who, names, *, under=""):
    return {under + name: who for name in names.split()}


# A pair is for GET and then POST.
PAGES = {
    **_each(ANYONE, "/health /ready"),
    # It takes a token of its own, and no sign-in's.
    "/metrics": NOBODY,
    **_each(ANYONE, "/apply/ /apply/sent/ /apply/confirm/ /language/ /i18n/setlang/ /webhooks/stripe/"),
    "/webhooks/cards/{provider}/": ANYONE,
    "/cards/registered/{provider}/": SIGNED_IN,
    **_each(ANYONE, "login/ logout/ inactive/ invitation/{token}/ two-factor/", under="/accounts/"),
    **_each(ANYONE, "/ /done/ /key/{uidb36}-{key}/ /key/done/", under="/accounts/password/reset"),
    **_each(SIGNED_IN, "/ /usage/ /sites/ /sites/csv/ /bills/ /payments/ /manage/ /cards/registered/"),
    **_each(SIGNED_IN, "/ /reauthenticate/ /password/change/ /sign-out-others/", under="/accounts"),
    **_each(SIGNED_IN, "email/change/ email/confirm/{token}/ tokens/ tokens/new/", under="/accounts/"),
    **_each(SIGNED_IN, "on/ off/ codes/ codes/new/", under="/accounts/two-factor/"),
    **_each(
        OWNER,
        """
        / /manage/ /compare/ /compare/former/ /plan/ /plan/withdraw/ /move-out/ /move-out/withdraw/
        /ask/
        /paper-bill/ /payment-method/ /payment-method/card/ /payment-method/store/ /payment-method/transfer/
        /payment-method/debit/ /payment-method/account/ /payment-method/account/withdraw/
        /payment-method/post-account/
        /usage/ /usage/csv/ /usage/days/{day}/ /usage/days/csv/ /usage/days/{day}/csv/ /usage/heat-map/{day}/
        /usage/half-hours/{day}/ /usage/half-hours/csv/ /usage/half-hours/{day}/csv/
        """,
        under="/contracts/{contract_id}",
    ),
    **_each(OWNER, "/ /pdf/ /slip/ /slip/pdf/ /card/", under="/bills/{number}"),
    **_each(OWNER, "/details/ /card/register/ /card/remove/", under="/customers/{customer_id}"),
    **_each(OWNER, "/ /authenticate/ /cancel/", under="/cards/charges/{charge_id}"),
    **_each(OWNER, "/statements/{statement_id}/pdf/ /letters/{letter_id}/pdf/"),
    **_each(OWNER, "/payments/{payment_id}/receipt/ /applications/{application_id}/withdraw/"),
    "/accounts/tokens/{token_id}/revoke/": OWNER,
    # It only leads to the page where anyone who is signed in changes their own.
    "/admin/password_change/": ANYONE,
    **_each(STAFF, "/ /login/ /logout/ /password_change/done/ /jsi18n/ /find/ /search/", under="/admin"),
    "/admin/{app_label}/": STAFF,
    "/admin/{url}": STAFF,
    "/admin/r/{content_type_id}/{object_id}/": NOBODY,
    "/admin/autocomplete/": SEES_CUSTOMERS,
    "/admin/today/runs/": SEES_BOOKS,
    "/admin/today/surveys/{name}/": SEES_CUSTOMERS,
}

API = {
    **_each(ANYONE, "quotes/ schema/ docs/"),
    "": NOBODY,
    **_each(CUSTOMERS | SEES_CUSTOMERS, "contracts/ bills/ balances/"),
    **_each(
        OWNER | SEES_CUSTOMERS, "/ /usage/half-hours/ /usage/days/ /usage/months/", under="contracts/{id}"
    ),
    **_each(OWNER | SEES_CUSTOMERS, "bills/{number}/ bills/{number}/pdf/ payments/{id}/"),
    "payments/": (CUSTOMERS | SEES_CUSTOMERS, BILLING),
    **_each(BILLING, "payments/{id}/assign/ payments/{id}/reverse/"),
    "runs/": (SEES_BOOKS, BILLING),
    "runs/{id}/": SEES_BOOKS,
    **_each(SEES_CUSTOMERS, "holds/ holds/{id}/"),
    **_each(BILLING, "accept/ estimate/ estimate/preview/", under="holds/{id}/"),
    **_each(BILLING, "estimate/ estimate/preview/", under="bills/{number}/"),
    "imports/": (SEES_IMPORTS, BILLING | TARIFFS),
    "imports/{id}/": SEES_IMPORTS,
}

_TARIFF_STEPS = "edit publish revise copy discard"

# Who sees each screen, and who may use its forms (`add`, `change`) and buttons. Nobody may use the others.
SCREENS = {
    "contracts/customer": (
        SEES_CUSTOMERS,
        {**_each(SERVES, "add change"), "add-application": SUPPORT, "add-contract": BILLING},
    ),
    "contracts/contract": (
        SEES_CUSTOMERS,
        {
            **_each(SERVES, "edit change-plan withdraw-change change-name move-out withdraw-move-out"),
            **_each(SERVES, "withdraw-name-change"),
            **_each(SERVES, "record-event add-companion withdraw-record"),
            **_each(BILLING, "add charge resettle penalty construction true-up cancel-charge"),
        },
    ),
    "contracts/application": (SEES_CUSTOMERS, _each(SUPPORT, "add accept start amend refuse withdraw")),
    "contracts/notice": (
        SEES_CUSTOMERS,
        {
            **_each(SEES_CUSTOMERS, "pdf print_selected"),
            **_each(SERVES, "again posted withdraw post_selected send_selected withdraw_selected"),
        },
    ),
    "contracts/sizecalculator": (SEES_CUSTOMERS, {"change": SEES_CUSTOMERS}),
    "portal/customerstep": (SEES_CUSTOMERS, {"told": SERVES}),
    "portal/enquiry": (SEES_CUSTOMERS, {"answer": SERVES}),
    "portal/signin": (
        SEES_CUSTOMERS,
        {**_each(SUPPORT, "invite invite-customers reset-two-factor"), "invite-staff": SUPERUSER},
    ),
    "billing/invoice": (SEES_CUSTOMERS, _each(SEES_CUSTOMERS, "pdf export_csv")),
    "billing/hold": (SEES_CUSTOMERS, _each(BILLING, "accept estimate")),
    "billing/correction": (SEES_CUSTOMERS, _each(BILLING, "reissue carry reissue_chosen carry_chosen")),
    "billing/statement": (SEES_CUSTOMERS, {"pdf": SEES_CUSTOMERS}),
    "billing/combinedbilling": (SEES_CUSTOMERS, _each(BILLING, "choose gas gas-file gas-payout")),
    "billing/paperbill": (SEES_CUSTOMERS, {"print": SERVES}),
    "billing/printrun": (SEES_CUSTOMERS, {"pdf": SEES_CUSTOMERS, **_each(SERVES, "print posted")}),
    "billing/billrun": (SEES_BOOKS, {"start": BILLING}),
    "billing/payment": (SEES_CUSTOMERS, _each(BILLING, "record remittance assign reverse")),
    "billing/customeraccount": (
        SEES_CUSTOMERS,
        _each(BILLING, "pay refund move fee write-off waive deposit"),
    ),
    "billing/refund": (SEES_CUSTOMERS, {"reverse": BILLING}),
    "billing/writeoff": (SEES_CUSTOMERS, {"reverse": BILLING}),
    "billing/interestwaiver": (SEES_CUSTOMERS, {"reverse": BILLING}),
    "billing/remittance": (SEES_BOOKS, {"reverse": BILLING}),
    "billing/gaspayout": (SEES_BOOKS, {"reverse": BILLING}),
    "billing/debitrequest": (SEES_BOOKS, _each(BILLING, "make download withdraw")),
    "billing/mandate": (SEES_CUSTOMERS, _each(BILLING, "register register-post number end")),
    "portal/mandaterequest": (SEES_CUSTOMERS, _each(BILLING, "confirm refuse number")),
    "billing/cardcharge": (SEES_CUSTOMERS, _each(BILLING, "refund look-up call-off")),
    "billing/slip": (SEES_CUSTOMERS, {"pdf": SEES_CUSTOMERS, **_each(SERVES, "issue reissue")}),
    "billing/deposit": (SEES_CUSTOMERS, _each(BILLING, "use return reverse reverse-release")),
    "billing/refundtransfer": (SEES_BOOKS, _each(BILLING, "order make account withdraw")),
    "billing/refundfile": (SEES_BOOKS, _each(BILLING, "make download withdraw")),
    "billing/overdueinvoice": (SEES_CUSTOMERS, {"pause": SERVES, **_each(BILLING, "terminate hand-over")}),
    "billing/dunningstep": (SEES_CUSTOMERS, {"pdf": SEES_CUSTOMERS, **_each(BILLING, "posted again")}),
    "billing/dunningsettings": (SEES_BOOKS, {"change": BILLING}),
    "billing/dunningpause": (SEES_CUSTOMERS, _each(SERVES, "pause end")),
    "billing/handover": (
        SEES_CUSTOMERS,
        {**_each(SEES_CUSTOMERS, "csv pdf"), **_each(BILLING, "hand-over collected recall")},
    ),
    "billing/accountingreport": (SEES_BOOKS, {"change": SEES_BOOKS, "pint": SEES_CUSTOMERS}),
    "billing/ledgerentry": (SEES_BOOKS, {}),
    # A tariff manager is sent back from a file of customers, with a message.
    "core/importedfile": (SEES_IMPORTS, {"original": SEES_IMPORTS, "upload": BILLING | TARIFFS}),
    "metering/reading": (SEES_CUSTOMERS, {}),
    "metering/supplypoint": (SEES_CUSTOMERS, {}),
    "billing/usagewarning": (SEES_CUSTOMERS, _each(BILLING, "dismiss dismiss_selected")),
    "billing/estimate": (SEES_CUSTOMERS, {"again": BILLING}),
    "billing/acceptedusage": (SEES_CUSTOMERS, {}),
    "metering/operator": (SEES_BOOKS, _each(SUPERUSER, "new edit fetch")),
    "contracts/plan": (STAFF, _each(TARIFFS, "new revise copy")),
    "contracts/planversion": (STAFF, _each(TARIFFS, _TARIFF_STEPS)),
    "contracts/termsset": (STAFF, _each(TARIFFS, "new revise copy")),
    "contracts/termsversion": (STAFF, _each(TARIFFS, _TARIFF_STEPS)),
    "contracts/price": (STAFF, {"outlook": STAFF, **_each(TARIFFS, "add levy-history withdraw")}),
    "billing/formerplan": (STAFF, _each(TARIFFS, "add change")),
    # There is one of each of these already, so none can be added.
    "core/retailer": (SEES_BOOKS, {"change": SUPERUSER}),
    "billing/banksettings": (SEES_BOOKS, {"change": SUPERUSER}),
    "billing/paymentsettings": (SEES_BOOKS, {"change": SUPERUSER}),
    "billing/slipagent": (SEES_BOOKS, {"change": SUPERUSER}),
    "billing/checksettings": (SEES_BOOKS, {"change": SUPERUSER}),
    "core/user": (AUDITOR, _each(SUPERUSER, "add change password")),
    "auth/group": (AUDITOR, _each(SUPERUSER, "add change")),
    "portal/apitoken": (AUDITOR, _each(SUPERUSER, "new revoke")),
    "core/auditentry": (AUDITOR, {}),
}


def allowed(route, method):
    """None for a route that is not listed."""
    if found := screen_of(route):
        who = _on_a_screen(*found)
    elif route.startswith(API_ROOT):
        who = API.get(route.removeprefix(API_ROOT))
    else:
        who = PAGES.get(route)
    if isinstance(who, frozenset) and route.startswith(API_ROOT) and who != ANYONE:
        # A customer's token never writes.
        who = (who, who - CUSTOMERS)
    return who[method == "POST"] if isinstance(who, tuple) else who


def _on_a_screen(name, rest):
    if name not in SCREENS:
        return None
    sees, buttons = SCREENS[name]
    button = "/".join(word for word in rest.split("/") if word and "{" not in word)
    usual = {
        # Django's old address of a record, which only redirects.
        "": STAFF if rest else sees,
        "history": sees,
        "change": (sees, buttons.get("change", NOBODY)),
        "add": buttons.get("add", NOBODY),
        "delete": NOBODY,
    }
    return (buttons | usual).get(button)
