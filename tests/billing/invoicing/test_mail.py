"""The bill-ready mail and the outbox, through a real SMTP server on 127.0.0.1."""

from datetime import timedelta

import pytest
from django.utils import timezone

from contracts import notices
from contracts.models import Customer, Notice
from core.messages import Refusal
from core.models import User
from portal.models.sign_ins import SignInEvent
from tests.support import files, steps
from tests.support.mail import MailServer as MailServer
from tests.support.mail import smtp as smtp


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


@pytest.mark.parametrize("reply", ["450 Mailbox busy", "451 4.3.0 Try again", "452 4.2.2 Mailbox full"])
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
    smtp.refuses = {"hanako@example.com": "450 Mailbox busy"}

    failures = [send(minutes_later=week * 7 * 24 * 60)["failed"] for week in range(13)]

    assert failures == [1] * 12 + [0]
    assert Notice.objects.values_list("next_attempt_at", "sent_at").get() == (None, None)


@pytest.mark.parametrize("stage", ["refuses", "refuses_message_to"])
@pytest.mark.parametrize(
    "reply",
    ["550 No such user", "550 5.1.1 User unknown in relay recipient table", "552 5.2.2 Over quota", "554 No"],
)
def test_a_permanent_refusal_is_not_tried_again(smtp, stage, reply):
    bill_three_customers()
    setattr(smtp, stage, {"a@example.com": reply})

    result = steps.command("send_notices")
    setattr(smtp, stage, {})

    assert (result.status, result.out) == (1, "Notices: 2 sent, 1 failed.\n")
    assert send(minutes_later=100_000) == {}
    refused = Notice.objects.get(sent_at=None)
    assert (refused.attempts, refused.error.endswith(reply)) == (1, True)


@pytest.mark.parametrize("stage", ["refuses", "refuses_message_to"])
@pytest.mark.parametrize("reply", ["421 4.7.0 Too many messages", "454 Throttling failure: rate exceeded"])
def test_a_throttle_ends_the_round_and_uses_up_no_attempt(smtp, stage, reply):
    bill_three_customers()
    setattr(smtp, stage, dict.fromkeys(["b@example.com", "c@example.com"], reply))

    results = [steps.command("send_notices") for _ in range(14)]

    told = f"The mail server takes no more for now, so the notices still wait: {reply}\n"
    assert {(result.status, result.err) for result in results} == {(1, told)}
    assert smtp.asked_for[:3] == ["a@example.com", "b@example.com", "c@example.com"]
    assert len(smtp.asked_for) == 1 + 14, "one refusal a round"
    assert list(Notice.objects.filter(sent_at=None).values_list("attempts", flat=True)) == [0, 0]
    setattr(smtp, stage, {})
    assert send() == {"sent": 2}


def test_a_throttle_of_one_address_does_not_hold_the_others_for_ever(smtp):
    bill_three_customers()
    smtp.refuses = {"a@example.com": "421 Closing"}

    for _ in range(2):
        steps.command("send_notices")

    assert smtp.recipients == ["b@example.com", "c@example.com"]


def test_a_sign_in_mail_that_is_always_throttled_does_not_hold_the_bills_for_ever(smtp):
    bill_three_customers()
    user, now = User.objects.create(email="typo@example.com"), timezone.now()
    SignInEvent.objects.create(
        user=user, kind="password_changed", email=user.email, created_at=now, next_attempt_at=now
    )
    smtp.refuses = {user.email: "454 4.7.1 <typo@example.com>: Relay access denied"}

    for _ in range(2):
        steps.command("send_notices")

    assert smtp.recipients == ["a@example.com", "b@example.com", "c@example.com"]


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("refuses_sender", "550 5.7.1 Not yours"),
        ("refuses_sender", "454 4.7.0 Slow down"),
        ("refuses", "530 5.7.0 Authentication required"),
        ("refuses", "553 5.7.1 <bills@denki.example>: Sender address rejected: not owned by user"),
        ("refuses", "554 5.7.1 <a@example.com>: Relay access denied"),
        ("refuses", "550 5.1.8 Bad domain"),
        ("refuses_message_to", "554 Message rejected: Email address is not verified."),
        ("refuses_message_to", "550 5.4.5 Daily user sending limit exceeded."),
    ],
)
def test_a_refusal_of_the_retailer_is_held_against_no_notice(smtp, stage, reply):
    bill_three_customers()
    addresses = ["bills@denki.example", "a@example.com", "b@example.com", "c@example.com"]
    setattr(smtp, stage, dict.fromkeys(addresses, reply))

    result = steps.command("send_notices")

    assert (result.status, result.err.endswith(f"the notices still wait: {reply}\n")) == (1, True)
    assert set(Notice.objects.values_list("attempts", "given_up_at")) == {(0, None)}
    setattr(smtp, stage, {})
    assert send() == {"sent": 3}


def test_a_refused_sign_in_is_held_against_no_notice(smtp, settings):
    bill_three_customers()
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "kenshin", "mistyped"

    result = steps.command("send_notices")

    assert (result.status, "the notices still wait: 535" in result.err) == (1, True)
    assert set(Notice.objects.values_list("attempts", "given_up_at")) == {(0, None)}
    settings.EMAIL_HOST_PASSWORD = smtp.password
    assert send() == {"sent": 3}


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
