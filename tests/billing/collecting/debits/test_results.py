import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.accounting.books import bank
from billing.collecting.debits import debit_files
from billing.collecting.importing import import_payments
from billing.models import Account
from billing.models.collections import Collection
from billing.models.debits import BankSettings, DebitRequest
from billing.models.payments import Payment
from contracts import notices
from contracts.models import Notice
from core.messages import Refusal
from tests.support import steps
from tests.support.bank import (
    another_invoice,
    debit,
    debit_group,
    file_of,
    outcomes,
    refusal,
    register,
    request,
    result,
    sent,
    take,
    tally,
)
from tests.support.payments import booked, day, standing


@pytest.fixture
def both(debited):
    """The request for 3 April, with C1 and then C2."""
    register(another_invoice())
    return request()


def test_a_result_pays_one_and_fails_the_other_once_however_it_is_laid_out(both, retailer):
    rows = debit(), debit(result="1", customer="2")

    report = take(file_of(*map(debit_group, rows), newline=b""))
    again = take(result(*rows) + b"\x1a")

    assert "paid, 1 for 12,048 yen; failed, 1 for 12,048 yen" in steps.said(report)
    assert "New payments: 0 for 0 yen" in steps.said(again)
    assert (outcomes(), booked(Account.BANK)) == (["paid", "failed"], 12048)
    assert Payment.objects.get().paid_date == day("2026-04-03")
    _, body = notices.render(Notice.objects.get(kind="debit_failed", customer__number="C2"), retailer)
    assert "残高不足" in body
    assert "三菱ＵＦＪ 本店 ****321" in body
    assert request("2026-04-20", on="2026-04-08") is None


def test_each_result_code_has_its_cause():
    (read,) = debit_files.read_results(result(*(debit(result=code) for code in "0123489")))

    words = [
        "None",
        "enough money",
        "no such account",
        "holder stopped",
        "no mandate",
        "retailer",
        "no reason",
    ]
    assert [word in str(row.failure) for word, row in zip(words, read.rows, strict=True)] == [True] * 7


def test_a_list_of_failures_pays_the_rest_on_the_trailers_word(both):
    take(result(debit(result="2"), trailer={2: tally([12048] * 2), 20: tally([12048])}))

    assert outcomes() == ["failed", "paid"]


def test_a_result_without_rows_pays_all_on_the_trailers_word(both):
    take(result(trailer={2: tally([12048] * 2), 20: tally([12048] * 2)}))

    assert outcomes() == ["paid", "paid"]


def test_debits_that_nothing_vouches_for_wait_unless_the_bank_is_known_to_list_only_failures(both):
    group = debit_group(debit(result="1"))

    assert "still await a result: 1" in steps.said(take(file_of(group)))
    assert outcomes() == ["failed", "unknown"]

    BankSettings.objects.update(lists_only_failures=True)
    take(file_of(group, newline=b"\n"))
    assert outcomes() == ["failed", "paid"]


def test_a_file_that_disagrees_with_its_request_changes_nothing(both):
    short = result(debit(result="1"), trailer={2: tally([12048, 100]), 20: tally([100])})

    assert "Record 4: Nothing is counted as paid or failed, so this is a request" in refusal(sent(both))
    assert "Record 3: The request for 2026-04-03 has no debit of 99 yen" in refusal(
        result(debit(), debit(99))
    )
    assert "the rest of the request is 1 for 12,048 yen" in refusal(short)
    assert "2026-04-03, has not come yet" in refusal(result(debit()), on="2026-04-02")
    assert (outcomes(), booked(Account.BANK)) == (["unknown", "unknown"], 0)

    take(result(debit()))
    assert "Record 2: An earlier file gave the opposite result" in refusal(result(debit(result="1")))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            result(debit(), trailer={2: tally([12049])}),
            "Record 3: The trailer gives all debits as 1 for 12,049",
        ),
        (
            result(debit(), trailer={20: tally([1, 12047])}),
            "Record 3: The trailer gives the paid debits as 2",
        ),
        (result(debit(result="1"), trailer={38: tally([])}), "Record 3: The trailer gives the failed debits"),
        (result(debit(result="5")), 'Record 2: The result code "5"'),
        (result(debit(), on="0231"), 'Record 1: The debit day "0231"'),
        (result(debit()).replace(b"0000012048", b"00000 2048", 1), r"Record 2: The amount \(bytes 81–90\)"),
        (result(debit())[:-122], "Record 3: The file stops here"),
        (result(debit()).decode("cp932").encode(), "Record 1: It has 1.. bytes instead of 120"),
        (file_of(debit_group(debit())[:2]), "Record 3: It should be a data record or a trailer"),
    ],
    ids=range(9),
)
def test_an_unsound_result_is_refused_by_record_and_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        debit_files.read_results(content)


def test_an_earlier_systems_result_pays_by_customer_number_or_waits_in_suspense(february):
    rows = debit(6000), debit(6000), debit(48, customer="C1"), debit(700, customer="77"), debit(5, result="1")

    report = take(result(*rows, on="1228"), on="2027-01-05")
    take(file_of(debit_group(*reversed(rows), on="1228")), on="2027-01-06")

    assert "Debits of 2026-12-28 match no request" in steps.said(report)
    assert standing(february) == ("paid", 0)
    assert (booked(Account.BANK), booked(Account.SUSPENSE)) == (12748, -700)


def test_the_books_notice_a_debit_without_its_payment_and_a_request_that_does_not_add_up(debited):
    request()
    Collection.objects.update(outcome="paid")
    DebitRequest.objects.update(total=1)

    first, second = map(str, bank.check_bank_files())

    assert "does not add up" in first
    assert debited.number in second


def test_a_result_does_not_load_the_inputs_of_every_invoice(debited):
    request()

    with CaptureQueriesContext(connection) as made:
        import_payments(steps.upload(result(debit()), "bank.txt", "2026-04-07"))

    assert outcomes() == ["paid"]
    assert not [each for each in made if '"billing_invoice"."inputs"' in each["sql"]]
