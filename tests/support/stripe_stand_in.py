"""The part of Stripe's API that Kenshin uses, on loopback. It ignores idempotency keys.

It takes only the parameters that the installed SDK declares for each request.
"""

import json
import re
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from stripe import params

_ROUTES = {
    "POST customers": ("add_customer", params.CustomerCreateParams),
    "GET customers/*": ("read", params.CustomerRetrieveParams),
    "POST checkout/sessions": ("add_session", params.checkout.SessionCreateParams),
    "GET checkout/sessions/*": ("read", params.checkout.SessionRetrieveParams),
    "GET payment_methods/*": ("read", params.PaymentMethodRetrieveParams),
    "POST payment_methods/*/detach": ("detach", params.PaymentMethodDetachParams),
    "POST payment_intents": ("add_intent", params.PaymentIntentCreateParams),
    "GET payment_intents/*": ("read", params.PaymentIntentRetrieveParams),
    "POST payment_intents/*/confirm": ("confirm", params.PaymentIntentConfirmParams),
    "POST payment_intents/*/cancel": ("cancel", params.PaymentIntentCancelParams),
    "POST refunds": ("add_refund", params.RefundCreateParams),
    "GET refunds": ("list_refunds", params.RefundListParams),
    "GET disputes": ("list_disputes", params.DisputeListParams),
}
_ID = r"(?:cs|cus|pm|pi)_\w+"
_PAGE = 2


class Failure(Exception):
    def __init__(self, code, status=400, kind="invalid_request_error", **more):
        self.status, self.error = status, {"type": kind, "code": code, "message": code, **more}


class Stripe(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.objects, self.calls, self.today = {}, [], "2026-03-01"
        self.faults = {}
        """By action, for its next call: `hang` or `drop` after doing it, or `fail` before."""
        self.refusals = {}
        """By action, or `*` for all: the `Failure` that it answers with until that is removed."""
        self.is_down = self.is_live = False
        self.versions = set()
        self.lock, self.closing = threading.Lock(), threading.Event()

    def all(self, kind):
        return [each for each in self.objects.values() if each["object"] == kind]

    def taken(self):
        return [charge["amount"] for charge in self.all("charge")]

    def make(self, prefix, kind, **fields):
        # Still the day before in UTC.
        created = int(datetime.fromisoformat(f"{self.today}T00:30+09:00").timestamp()) + len(self.objects)
        made = {"id": f"{prefix}_{len(self.objects)}", "object": kind, "created": created, **fields}
        made["livemode"] = self.is_live
        self.objects[made["id"]] = made
        return made

    def type_card(self, session, last4="4242", declines=None, advice=None):
        """What the customer does on the hosted page."""
        card = {"brand": "visa", "last4": last4, "exp_month": 8, "exp_year": 2030}
        method = self.make(
            "pm", "payment_method", type="card", card=card, customer=session["customer"], declines=declines
        )
        method["advice"] = advice
        setup = self.make("seti", "setup_intent", status="succeeded", payment_method=method)
        session |= {"status": "complete", "setup_intent": setup}

    def pay(self, intent):
        charge = self.make("ch", "charge", amount=intent["amount"], payment_intent=intent["id"])
        intent |= {"status": "succeeded", "amount_received": intent["amount"], "latest_charge": charge}
        intent |= {"next_action": None, "last_payment_error": None}

    def delete_customer(self, reference):
        self.objects[reference]["deleted"] = True

    def lose_customer(self, reference):
        """As though they had been made in another account or mode."""
        self.objects[reference]["is_elsewhere"] = True

    def open_dispute(self, intent, amount=None, status="needs_response"):
        amount = amount or intent["amount"]
        fields = {"payment_intent": intent["id"], "amount": amount, "currency": "jpy", "status": status}
        dispute = self.make("dp", "dispute", balance_transactions=[], **fields)
        # An inquiry withdraws nothing.
        if not status.startswith("warning_"):
            self._move(dispute, -amount, fee=1_500)
        return dispute

    def close_dispute(self, dispute, status, returned=0):
        dispute["status"] = status
        if returned := dispute["amount"] if status == "won" else returned:
            self._move(dispute, returned, fee=0)
        return dispute

    def _move(self, dispute, amount, fee):
        moved = {"object": "balance_transaction", "amount": amount, "fee": fee, "currency": "jpy"}
        dispute["balance_transactions"].append(moved)

    def find(self, reference):
        found = self.objects.get(reference)
        return None if found is None or found.get("is_elsewhere") else found

    def _check_customer(self, reference):
        if (self.find(reference) or {"deleted": True}).get("deleted"):
            raise Failure("resource_missing", param="customer", message=f"No such customer: '{reference}'")

    def read(self, given, found):
        return found

    def add_customer(self, given):
        return self.make("cus", "customer", **given)

    def add_session(self, given):
        self._check_customer(given["customer"])
        setup = self.make("seti", "setup_intent", status="requires_payment_method", payment_method=None)
        session = self.make("cs", "checkout.session", status="open", setup_intent=setup, **given)
        session["url"] = f"{self.url}/hosted/{session['id']}"
        return session

    def detach(self, given, method):
        method["customer"] = None
        return method

    def add_intent(self, given):
        self._check_customer(given["customer"])
        amount = int(given["amount"])
        if amount < 50 or given["currency"] != "jpy":
            raise Failure("amount_too_small")
        empty = dict.fromkeys(("last_payment_error", "next_action", "latest_charge"))
        fields = given | empty | {"amount": amount, "status": "requires_payment_method"}
        return self.make("pi", "payment_intent", **fields)

    def confirm(self, given, intent):
        method = self.objects[given["payment_method"]]
        if intent["status"] in ("succeeded", "canceled"):
            raise Failure("payment_intent_unexpected_state")
        self._check_customer(intent["customer"])
        if method["customer"] != intent["customer"]:
            raise Failure(None, param="payment_method", message="The payment method is not the customer's.")
        if method["declines"] == "authentication_required" and given["off_session"].lower() == "false":
            page = {"url": f"{self.url}/issuer", "return_url": given["return_url"]}
            action = {"type": "redirect_to_url", "redirect_to_url": page}
            intent |= {"status": "requires_action", "next_action": action, "last_payment_error": None}
        elif method["declines"]:
            failure = Failure("card_declined", 402, "card_error", decline_code=method["declines"])
            if method["advice"]:
                failure.error["advice_code"] = method["advice"]
            intent["last_payment_error"] = failure.error
            raise failure
        else:
            self.pay(intent)
        return intent

    def cancel(self, given, intent):
        if intent["status"] in ("succeeded", "canceled"):
            raise Failure("payment_intent_unexpected_state")
        intent |= {"status": "canceled", "next_action": None}
        return intent

    def add_refund(self, given):
        intent, amount = self.objects[given["payment_intent"]], int(given["amount"])
        made = [each["amount"] for each in self.list_refunds(given)["data"] if each["status"] != "failed"]
        if sum(made) + amount > intent["amount"]:
            raise Failure("amount_too_large")
        metadata = {"kenshin": given["metadata[kenshin]"]} if "metadata[kenshin]" in given else {}
        fields = {"amount": amount, "payment_intent": intent["id"], "metadata": metadata}
        return self.make("re", "refund", status="succeeded", **fields)

    def list_disputes(self, given):
        own = [
            each
            for each in self.all("dispute")[::-1]
            if given.get("payment_intent") in (None, each["payment_intent"])
        ]
        if after := given.get("starting_after"):
            own = own[own.index(self.objects[after]) + 1 :]
        return {"object": "list", "url": "/v1/disputes", "has_more": len(own) > _PAGE, "data": own[:_PAGE]}

    def list_refunds(self, given):
        if not self.find(given["payment_intent"]):
            raise Failure("resource_missing", param="payment_intent")
        own = [each for each in self.all("refund") if each["payment_intent"] == given["payment_intent"]]
        return {"object": "list", "url": "/v1/refunds", "has_more": False, "data": own[::-1]}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stripe, address = self.server, urlsplit(self.path)
        if not address.path.startswith("/v1/"):
            # A browser, sent to a hosted page.
            self.send_response(200)
            self.end_headers()
            return
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        given, path = dict(parse_qsl(body or address.query)), address.path.removeprefix("/v1/")
        action, declared = _ROUTES[f"{self.command} {re.sub(_ID, '*', path)}"]
        with stripe.lock:
            stripe.calls.append(action)
            stripe.versions.add(self.headers["Stripe-Version"])
            fault = "fail" if stripe.is_down else stripe.faults.pop(action, None)
            try:
                if fault == "fail":
                    raise Failure(None, 500, "api_error")
                if refusal := stripe.refusals.get("*") or stripe.refusals.get(action):
                    raise refusal
                if {name.partition("[")[0] for name in given} - declared.__annotations__.keys():
                    raise Failure("parameter_unknown")
                found = [stripe.find(name) for name in re.findall(_ID, path)]
                if None in found:
                    raise Failure("resource_missing", 404)
                status, answer = 200, _collapsed(getattr(stripe, action)(given, *found), given)
            except Failure as failure:
                status, answer = failure.status, {"error": failure.error}
        if fault == "hang":
            stripe.closing.wait()
        elif fault != "drop":
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


def _collapsed(answer, given):
    """Another object is only its id, unless the request expanded it."""
    expanded = given.get("expand[0]", "").split(".")
    return {
        name: value["id"] if isinstance(value, dict) and "id" in value and name not in expanded else value
        for name, value in answer.items()
    }
