import pytest

from billing.collecting.transfers import payers, transfer_files
from billing.collecting.transfers._senders import find_senders
from billing.collecting.transfers._statement_tables import read_statement
from billing.models import Account
from billing.models.billing_together import Statement, StatementEntry
from billing.models.debits import Mandate
from billing.models.payments import Payment
from billing.receivables._channels import transfers
from billing.receivables.operations import assign
from contracts.models import Customer
from core.messages import Refusal
from tests.support import files, steps
from tests.support.bank import another_invoice, file_of, notice, notice_group, take, tally, transfer
from tests.support.bank_statements import passbook
from tests.support.payments import booked, day, march, pay, standing


def senders():
    return list(Payment.objects.order_by("pk").values_list("customer__number", flat=True))


def suggested(payment):
    return [(customer.number, str(why)) for customer, why in payers.suggest(payment)]


def test_a_payer_code_names_a_customer_only_if_it_fits_nobody_else(february):
    assert transfers.payer_code(february.customer) == "0000000001"
    take(notice(transfer(100, name="ﾀﾞﾚｶ", code="0000000001"), transfer(100, name="ﾀﾞﾚｶ", code="0" * 10)))
    Customer.objects.create(number="B-0001", name="見本")

    take(notice(transfer(200, name="ﾀﾞﾚｶ", code="0000000001")))

    assert senders() == ["C1", None, None]
    assert Payment.objects.first().paid_date == day("2026-04-01")
    assert transfers.payer_code(february.customer) is None
    assert [number for number, _ in suggested(Payment.objects.last())] == ["C1", "B-0001"]


def test_a_name_needs_the_exact_amount_of_an_invoice_or_of_all(february):
    Customer.objects.update(kana="かぶしきがいしゃ　ジャパン・ロード")
    march()
    name = "ｶ)ｼﾞﾔﾊﾟﾝﾛ-ﾄﾞ"

    take(notice(transfer(10838, name), transfer(12048 + 10838, f"123 {name}"), transfer(12047, name)))

    assert senders() == ["C1", "C1", None]
    assert suggested(Payment.objects.last()) == [("C1", "This payer has paid for them before.")]


def test_namesakes_who_owe_the_same_wait_in_suspense_with_suggestions(february):
    another_invoice()

    take(notice(transfer(), transfer(name="ﾀﾞﾚｶ")))

    named, unnamed = Payment.objects.order_by("pk")
    assert booked(Account.SUSPENSE) == -2 * 12048
    assert suggested(named) == [(number, "The name and the amount fit.") for number in ("C1", "C2")]
    assert suggested(unnamed)[0] == ("C1", "An unpaid invoice is for this amount.")


def test_identical_transfers_both_count_and_overlapping_files_count_once(february):
    twice = transfer(), transfer()
    take(notice(*twice))

    later = notice_group(*twice, transfer(5, on="080402"))
    report = take(file_of(notice_group(transfer()), later, newline=b""))

    assert "Rows that an earlier file had: 2" in steps.said(report)
    assert (booked(Account.BANK), booked()) == (2 * 12048 + 5, -12048)


def test_a_cancellation_reverses_one_transfer_once_even_after_assignment(february):
    sent = transfer(name="ﾀﾞﾚｶ", reference="000001"), transfer(name="ﾀﾞﾚｶ", reference="000002")
    cancellation = transfer(name="ﾀﾞﾚｶ", reference="000001", on="080402", cancels=True)
    take(notice(*sent))
    first = Payment.objects.order_by("pk").first()
    assign(first, customer_id=february.customer_id, amount=12048, source="staff:1", on=day("2026-04-07"))

    take(notice(cancellation))
    take(notice(*sent, cancellation, trailer={2: tally([12048] * 3)}))

    assert standing(february) == ("unpaid", 12048)
    assert (booked(Account.BANK), booked(Account.SUSPENSE)) == (12048, -12048)


def test_a_cancellation_waits_for_its_own_transfer_and_spares_last_months(february):
    take(notice(transfer(500, on="080302")))

    report = take(notice(transfer(500, cancels=True)))
    assert "Record 2: It cancels a transfer of 500 yen that is not recorded" in steps.said(report)
    take(notice(transfer(500)))

    assert Payment.objects.get(reversal=None).paid_date == day("2026-03-02")


def test_format_b_gives_a_large_amount_and_format_as_edi_is_not_mistaken_for_one():
    rows = transfer(0) | {129: "012000000000"}, transfer(7) | {129: "99999999999999999999"}

    read = transfer_files.read_transfers(
        notice(*rows, trailer={2: tally([12 * 10**9, 7])}), on=day("2026-04-07")
    )

    assert [row.amount for row in read] == [12 * 10**9, 7]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            notice(transfer(), trailer={2: tally([1])}),
            "Record 3: The trailer gives the transfers as 1 for 1 yen",
        ),
        (notice(transfer(), trailer={20: tally([1])}), "Record 3: The trailer gives the cancellations"),
        (notice(transfer(on="260401")), 'Record 2: The booking date, "260401", is not a day .* Reiwa'),
        (notice(transfer() | {14: "080230"}), "Record 2: The value date"),
        (notice(transfer(0)), "Record 2: The transfer has no amount"),
        (notice(transfer() | {128: "2"}), "Record 2: The cancellation mark"),
    ],
    ids=range(6),
)
def test_an_unsound_notice_is_refused_by_record_and_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        transfer_files.read_transfers(content, on=day("2026-04-07"))


@pytest.mark.parametrize(
    ("kana", "payer"),
    [
        ("きゃっと　しょうじ", "ｷﾔﾂﾄ ｼﾖｳｼﾞ"),
        ("ヲノ ヰヱ", "ｵﾉ ｲｴ"),
        ("カ゛トウ", "ｶﾞﾄｳ"),
        ("株式会社ミホン", "ﾐﾎﾝ(ｶ"),
        ("株式会社", "ｶ"),
        ("abc", "ABC"),
    ],
)
def test_a_name_is_found_in_any_spelling_as_a_customers_or_a_holders(db, kana, payer):
    named = Customer.objects.create(number="C1", name="見本", kana=kana)
    holders = [
        Customer.objects.create(number=number, name="別人", kana="ベツジン") for number in ("C2", "C3")
    ]
    Mandate.objects.bulk_create(
        Mandate(customer=customer, holder=holder, start_date=day("2026-01-01"))
        for customer, holder in zip(holders, (kana, payer), strict=True)
    )

    assert payers.by_name([payer]) == {payer: {named.pk, *(each.pk for each in holders)}}


def owing_on_three_sites(february):
    """February's 12,048 yen on each, all due on one day, and March's 10,838 on the first."""
    points = [f"040000000000000000000{number}" for number in (2, 3)]
    steps.add_contracts(*(files.contract_row(supply_point=point) for point in points))
    readings = (files.point("2026-01-10", "2026-02-10", number=point) for point in points)
    steps.deliver("2026-02-10", *readings, update=1)
    return [february, *steps.bill("2026-02-12"), march()]


def test_a_name_also_takes_the_amount_of_a_statement_or_of_all_due_on_one_day(february):
    first, second, *_ = owing_on_three_sites(february)
    statement = Statement.objects.create(
        customer=february.customer, bill_month=february.bill_month, issue_date=february.issue_date
    )
    for invoice in (first, second):
        StatementEntry.objects.create(statement=statement, invoice=invoice)

    take(notice(transfer(2 * 12048), transfer(3 * 12048), transfer(12048 + 10838)))

    assert senders() == ["C1", "C1", None]


def test_a_name_in_kanji_is_the_customers_own(february):
    take(passbook((1, "送金 髙橋　花子", 12048)))

    assert senders() == ["C1"]


@pytest.mark.parametrize(
    ("yen", "tolerance", "sender"),
    [(11608, 440, "C1"), (11608, 439, None), (11608, 0, None), (12049, 440, None)],
)
def test_a_name_may_fall_short_by_the_tolerance(february, yen, tolerance, sender):
    (line,) = read_statement(passbook((1, "振込 ﾀｶﾊｼ ﾊﾅｺ", yen)), on=day("2026-04-07"))

    found = find_senders([line], tolerance=tolerance)[line].customer_id

    assert found == (sender and february.customer_id)


def test_of_two_namesakes_the_exact_amount_beats_the_near_one(february):
    other = another_invoice()
    pay(other, 440, "2026-03-01")
    (line,) = read_statement(passbook((1, "振込 ﾀｶﾊｼ ﾊﾅｺ", 11608)), on=day("2026-04-07"))

    assert find_senders([line], tolerance=440)[line].customer_id == other.customer_id


def test_a_code_that_is_anothers_does_not_take_what_the_name_and_amount_show_to_be_hers(february):
    pay(another_invoice(kana="スズキ イチロウ"), 12048, "2026-03-01")

    report = take(notice(transfer(code="0000000002"), transfer(500, code="0000000002")))

    assert senders()[1:] == [None, "C2"]
    assert "Its code fits one customer, and its name and amount another" in steps.said(report)


def test_a_name_fits_with_the_printed_total_although_credit_has_paid_a_part(february):
    pay(february, 12048 + 500, "2026-03-01")
    march()

    take(notice(transfer(10838)))

    assert (senders(), booked()) == (["C1", "C1"], -500)
