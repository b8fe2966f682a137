"""The bill-ready mail and the outbox, through a real SMTP server on 127.0.0.1."""

import email
import email.policy
import socket
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from contracts import notices
from contracts.models import Customer, Notice
from core.messages import Refusal
from tests.support import files, steps


class MailServer:
    def __init__(self):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.received, self.recipients = [], []
        self.refuses, self.hangs_up_on = {}, set()
        self._controller = None

    def start(self):
        self._controller = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="mail.test")
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.hangs_up_on:
            server.transport.close()
        if address in self.refuses:
            return self.refuses[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.recipients += envelope.rcpt_tos
        content = envelope.content.replace(b"\r\n", b"\n")
        self.received.append(email.message_from_bytes(content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def smtp(settings, retailer):
    server = MailServer()
    settings.KENSHIN_EMAIL_URL = f"smtp://127.0.0.1:{server.port}"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.KENSHIN_URL, settings.DEFAULT_FROM_EMAIL = "https://denki.example", "bills@denki.example"
    server.start()
    yield server
    server.stop()


def send(minutes_later=0):
    return notices.send_waiting(now=timezone.now() + timedelta(minutes=minutes_later))


def bill_three_customers():
    """Their notices are queued in the order a, b, c."""
    points = {name: f"{files.POINT[:-1]}{index}" for index, name in enumerate("abc")}
    steps.add_contracts(
        *(
            files.contract_row(customer_number=name, email=f"{name}@example.com", supply_point=point)
            for name, point in points.items()
        )
    )
    steps.add_plain_prices()
    steps.deliver("2026-02-10", *(files.point("2026-01-10", "2026-02-10", number=n) for n in points.values()))
    steps.bill("2026-02-12")
    for minutes, name in enumerate("cba", start=1):
        queued = timezone.now() - timedelta(minutes=minutes)
        Notice.objects.filter(customer__number=name).update(next_attempt_at=queued)


def test_the_mail_gives_the_amount_the_due_date_and_the_link_in_japanese(smtp):
    invoice = steps.billed_customer()

    send()

    (message,) = smtp.received
    assert smtp.recipients == ["hanako@example.com"]
    # The header is folded after its colon, and Python's parser keeps the fold's space.
    assert message["Subject"].lstrip() == "【見本でんき株式会社（架空）】2026年2月分 電気料金のお知らせ"
    assert message["From"] == "見本でんき株式会社（架空） <bills@denki.example>"
    assert message["Reply-To"] == "support@example.com"
    lines = [line.strip() for line in message.get_content().splitlines()]
    assert lines[0] == "髙橋 花子 様"
    assert {
        "※これは見本です。事業者は架空のものです。",
        "ご請求金額：12,048円（税込）",
        "お支払期日：2026年4月3日",
        "ご使用量：372kWh",
        "ご使用期間：2026年1月10日～2026年2月9日",
        f"https://denki.example/bills/{invoice.number}/",
        "https://denki.example/accounts/password/reset/",
        "電話 000-0000-0000",
    } <= set(lines)


def test_an_english_reader_who_has_a_password_gets_english_and_no_link_to_set_one(smtp):
    user = steps.billed_customer().customer.user
    user.set_password("a long enough password")
    user.save()
    Customer.objects.update(language="en")

    send()

    (message,) = smtp.received
    assert message["Subject"].endswith("Your electricity bill for February 2026")
    assert "Amount due: ¥12,048 (tax included)\n  Due date: 3 Apr 2026" in message.get_content()
    assert "password" not in message.get_content()


def test_the_command_sends_a_notice_once_however_often_billing_and_sending_run(smtp):
    steps.billed_customer()

    first = steps.command("send_notices")
    steps.bill("2026-02-13")
    second = steps.command("send_notices")

    assert first == (0, "Notices: 1 sent, 0 failed.\n", "")
    assert second == (0, "Notices: 0 sent, 0 failed.\n", "")
    assert smtp.recipients == [Notice.objects.get().sent_to] == ["hanako@example.com"]


def test_a_notice_waits_while_the_server_is_down_and_goes_when_it_is_back(smtp):
    steps.billed_customer()
    smtp.stop()

    result = steps.command("send_notices")

    assert result.status == 1
    assert "the notices still wait" in result.err
    assert Notice.objects.values_list("attempts", "sent_at").get() == (0, None)
    smtp.start()
    assert send() == {"sent": 1}
    assert smtp.recipients == ["hanako@example.com"]


def test_without_a_mail_server_nothing_is_marked_as_sent(retailer):
    steps.billed_customer()

    result = steps.command("send_notices")

    assert (result.status, result.err) == (1, "Notices are waiting, but EMAIL_URL names no mail server.\n")
    assert notices.waiting(timezone.now()).get().sent_at is None


@pytest.mark.parametrize("reply", ["450 Mailbox busy", "550 No such user", "421 Closing"])
def test_a_refused_recipient_is_tried_again_later_while_the_others_go(smtp, reply):
    bill_three_customers()
    smtp.refuses = {"a@example.com": reply}

    result = steps.command("send_notices")

    assert (result.status, result.out) == (1, "Notices: 2 sent, 1 failed.\n")
    assert reply[4:] in Notice.objects.get(sent_at=None).error
    smtp.refuses = {}
    assert send(minutes_later=1) == {}
    assert send(minutes_later=3) == {"sent": 1}
    assert smtp.recipients == ["b@example.com", "c@example.com", "a@example.com"]


def test_a_notice_is_given_up_after_twelve_refusals(smtp):
    steps.billed_customer()
    smtp.refuses = {"hanako@example.com": "550 No such user"}

    failures = [send(minutes_later=week * 7 * 24 * 60)["failed"] for week in range(13)]

    assert failures == [1] * 12 + [0]
    assert Notice.objects.values_list("next_attempt_at", "sent_at").get() == (None, None)


def test_a_notice_that_the_server_hangs_up_on_does_not_stop_the_others(smtp):
    bill_three_customers()
    smtp.hangs_up_on = {"a@example.com"}

    assert send() == {"failed": 1, "sent": 2}
    assert smtp.recipients == ["b@example.com", "c@example.com"]


def test_a_server_that_keeps_hanging_up_ends_the_round(smtp):
    bill_three_customers()
    smtp.hangs_up_on = {"a@example.com", "b@example.com", "c@example.com"}

    with pytest.raises(Refusal, match="the notices still wait"):
        send()

    assert list(Notice.objects.order_by("customer__number").values_list("attempts", flat=True)) == [1, 1, 0]


@pytest.mark.parametrize("damage", [{"kind": "unknown"}, {"context": {"due_date": "soon"}}])
def test_a_notice_that_cannot_be_rendered_does_not_stop_the_others(smtp, damage):
    bill_three_customers()
    Notice.objects.filter(customer__number="a").update(**damage)

    assert send() == {"failed": 1, "sent": 2}
    assert smtp.recipients == ["b@example.com", "c@example.com"]


@pytest.mark.parametrize("address", ["a@example.com\nBcc: x@example.com", "a@example.com, x@example.com"])
def test_an_address_cannot_add_recipients(smtp, address):
    bill_three_customers()
    Customer.objects.filter(number="a").update(email=address)

    assert send() == {"failed": 1, "sent": 2}
    assert smtp.recipients == ["b@example.com", "c@example.com"]


@pytest.mark.parametrize(
    "name", ['A&B "Power", <Inc.> (x\r\nBcc: x@example.com', "見本でんき, (株" * 10 + "\nBcc: x@example.com"]
)
def test_names_stay_text_in_the_headers_and_the_body(smtp, retailer, name):
    steps.billed_customer(name="O'Neil & <b>Sons</b> {{ total }}")
    retailer.name = name[-100:]
    retailer.save()

    send()

    (message,) = smtp.received
    (sender,) = message["From"].addresses
    assert smtp.recipients == ["hanako@example.com"]
    assert message["Bcc"] is None
    assert sender.addr_spec == "bills@denki.example"
    # Python's parser keeps the space between encoded words, which mail programs drop.
    assert "".join(sender.display_name.split()) == "".join(retailer.name.split())
    assert " ".join(retailer.name.split()) in message["Subject"]
    assert message.get_content().startswith("O'Neil & <b>Sons</b> {{ total }} 様\n")


@pytest.mark.parametrize("sender", ["", "bills", "bills@"])
def test_a_wrong_sender_setting_is_named_and_uses_up_no_attempt(smtp, settings, sender):
    steps.billed_customer()
    settings.DEFAULT_FROM_EMAIL = sender

    with pytest.raises(Refusal, match="KENSHIN_FROM_EMAIL"):
        send()

    assert Notice.objects.get().attempts == 0


def test_a_notice_waits_until_its_customer_has_an_email(smtp):
    steps.billed_customer(email="")

    assert send() == {}
    Customer.objects.update(email="new@example.com")
    assert send() == {"sent": 1}
    assert smtp.recipients == ["new@example.com"]
