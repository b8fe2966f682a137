import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest
import trustme
from django.db import connection
from django.utils import timezone

from billing.models import Batch, Invoice
from core.language import localize
from core.models import ImportedFile
from metering.fetching import operations, queries
from metering.fetching.models import Operator
from metering.models import Reading
from tests.support import files, steps
from tests.support.fetching import (
    ERROR_PAGE,
    LIST,
    NOW,
    OperatorServer,
    add_operator,
    answer,
    client_p12,
    delivery,
    list_page,
    stall,
)
from tests.support.processes import eventually, on_the_test_servers, started

NAME, ZIP = delivery()


def fetch(operator, now=NOW, **more):
    outcome = operations.fetch(operator.pk, now=now, **more)
    operator.refresh_from_db()
    return outcome


def statuses(outcome):
    return [report.status for report in outcome.reports]


def errors(operator):
    return "\n".join(map(localize, operator.last_errors))


def test_only_what_is_new_is_downloaded(server, operator):
    server.offer(NAME, ZIP)
    fetch(operator)
    correction = server.offer(*delivery(update=1, kwh="0.30"))

    outcome = fetch(operator)

    assert statuses(outcome) == ["imported"]
    assert server.asked == [LIST, NAME, LIST, correction]
    assert b"".join(ImportedFile.objects.get(name=NAME).content()) == ZIP
    assert {reading.received_date for reading in Reading.objects.all()} == {date(2026, 2, 12)}
    assert (operator.last_success_at, operator.last_error_at) == (NOW, None)


def test_a_repeated_file_changes_nothing(server, operator):
    again = server.offer(f"resent_{server.offer(NAME, ZIP)}", ZIP)
    server.faults[LIST] = answer(list_page([(NAME, len(ZIP)), (NAME, len(ZIP)), (again, len(ZIP))]))

    assert statuses(fetch(operator)) == ["imported", "repeated"]
    assert Reading.objects.count() == ImportedFile.objects.count() == 1


@pytest.mark.parametrize("page", [list_page([]), b"<comment/>", b'<COMMENT>\n count:"0" </COMMENT>'])
def test_an_empty_list_is_a_success(server, operator, page):
    server.faults[LIST] = answer(page)

    assert fetch(operator) == operations.Outcome(reports=[], problems=[])
    assert operator.last_success_at == NOW


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (answer(ERROR_PAGE, 503), "HTTP status 503"),
        (answer(ERROR_PAGE), "not a list of files"),
        (answer(b"<comment>System error</comment>"), "not a list of files"),
        (answer(list_page([(NAME, 1)])[:-30], length=None), "not a list of files"),
        (answer(status=302, Location="/bp/FileListReceiver"), "keeps redirecting"),
    ],
)
def test_a_bad_list_is_an_error_and_never_an_empty_one(server, operator, fault, cause):
    server.faults[LIST] = fault

    fetch(operator)

    assert cause in errors(operator)
    assert (operator.last_success_at, operator.last_error_at) == (None, NOW)
    assert list(queries.failing()) == [operator]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (answer(ERROR_PAGE, 500), "HTTP status 500"),
        (answer(ERROR_PAGE.ljust(len(ZIP))), "A web page came instead"),
        (answer(ZIP[:100], length=len(ZIP)), "cut off"),
        (answer(ZIP[:100], length=None), f"Only 100 of the listed {len(ZIP)} bytes"),
        (answer(ZIP * 2), "More than the listed"),
        (stall, "took too long"),
    ],
)
def test_a_bad_download_stops_no_other_and_is_tried_again(server, operator, settings, fault, cause):
    if fault is stall:
        settings.KENSHIN_FETCH_TIMEOUT_SECONDS = 2
    server.faults[server.offer(NAME, ZIP)] = fault
    later = server.offer(*delivery(update=1, kwh="0.30"))

    fetch(operator)

    assert errors(operator).startswith(NAME)
    assert cause in errors(operator)
    assert [file.name for file in ImportedFile.objects.all()] == [later]
    server.faults.clear()
    assert statuses(fetch(operator)) == ["imported"]
    assert list(queries.failing()) == []


def test_files_that_always_fail_do_not_keep_a_good_one_waiting(server, operator):
    for number in range(3):
        server.faults[server.offer(f"A{number}.zip", b"PK")] = answer(status=404)
    server.offer(NAME, ZIP)

    assert statuses(fetch(operator)) == []
    assert "the rest wait" in errors(operator)
    assert statuses(fetch(operator)) == ["imported"]


def test_a_refused_file_is_kept_and_not_downloaded_again(server, operator):
    server.offer(NAME, b"PK\3\4 damaged")

    assert statuses(fetch(operator)) == ["refused"]
    assert statuses(fetch(operator)) == []


def test_odd_entries_in_the_list_are_never_requested(server, operator):
    odd = [("../up.zip", 1), ("a.zip&file=b", 1), ("a\0.zip", 1), ("huge.zip", 2**31 + 1), ("minus.zip", -1)]
    server.faults[LIST] = answer(list_page([*odd, (server.offer(NAME, ZIP), len(ZIP))]))

    outcome = fetch(operator)

    assert server.asked == [LIST, NAME]
    assert (statuses(outcome), len(outcome.problems)) == (["imported"], 5)
    assert '"../up.zip", which is not a plain file name' in errors(operator)


def test_a_redirect_is_followed_only_on_the_same_server(server, operator):
    server.faults = {LIST: answer(status=302, Location="/moved"), "/moved": answer(list_page([(NAME, 1)]))}
    with OperatorServer() as other:
        server.faults[NAME] = answer(status=302, Location=f"{other.url}/FileListReceiver")

        fetch(operator)

    assert (server.asked, other.asked) == ([LIST, "/moved", NAME], [])
    assert "redirected to another server" in errors(operator)


def test_both_ends_must_prove_who_they_are(db, server):
    with OperatorServer(certified_as="other.example.com") as misnamed:
        untrusted = add_operator(server.url, "public CAs", authorities="")
        mistaken = add_operator(misnamed.url, "wrong name")
        unknown = add_operator(server.url, "unknown client", client_p12(trustme.CA()))

        for each in (untrusted, mistaken, unknown):
            fetch(each)

    assert "server's certificate was not accepted" in errors(untrusted)
    assert "mismatch" in errors(mistaken)
    assert unknown.failure_count == 1
    assert server.asked == misnamed.asked == []


def test_an_expired_certificate_is_named_as_the_cause(db, server):
    operator = add_operator(server.url, p12=client_p12(not_after=datetime(2026, 3, 1, tzinfo=UTC)))

    fetch(operator, datetime(2026, 3, 2, tzinfo=UTC))

    assert "expired on 2026-03-01" in errors(operator)


def test_retries_back_off_until_one_succeeds(server, operator):
    server.faults[LIST] = answer(status=503)
    waits = []

    for _ in range(7):
        now = operator.next_attempt_at
        assert fetch(operator, now - timedelta(seconds=1), only_if_due=True) is None
        fetch(operator, now, only_if_due=True)
        waits.append((operator.next_attempt_at - now) / timedelta(minutes=1))
    server.faults.clear()
    fetch(operator, operator.next_attempt_at, only_if_due=True)

    assert waits == [1, 2, 4, 8, 16, 30, 30]
    assert operator.failure_count == 0
    assert operator.next_attempt_at - operator.last_success_at == timedelta(minutes=30)


def test_the_command_goes_on_after_an_operator_that_fails(server, operator):
    server.offer(NAME, ZIP)
    add_operator(server.url, "Broken", authorities="")
    add_operator(server.url, "Paused", is_active=False)

    result = steps.command("fetch_readings")

    assert result.status == 1
    assert "Broken: The server's certificate" in result.err
    assert "Chubu: Files: 1 imported" in result.out
    assert "Paused" not in result.out
    assert steps.command("fetch_readings", "Chubu").status == 0
    assert 'no operator "Kanto"' in steps.command("fetch_readings", "Kanto").err


@pytest.mark.django_db(transaction=True)
def test_two_workers_do_not_fetch_from_one_operator_at_once(server, operator):
    go_on = threading.Event()
    server.faults[server.offer(NAME, ZIP)] = lambda handler: go_on.wait(60) and answer(ZIP)(handler)

    def work():
        try:
            return operations.fetch(operator.pk, now=NOW)
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        first = pool.submit(work)
        eventually(lambda: NAME in server.asked)
        second = fetch(operator)
        go_on.set()

    assert (statuses(first.result()), second) == (["imported"], None)
    assert fetch(operator) == operations.Outcome()


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_a_file_on_the_operators_server_becomes_an_invoice_with_no_command(
    retailer, server, settings, tmp_path
):
    end = timezone.localdate() - timedelta(days=2)
    start, month = end - timedelta(days=31), f"{end:%Y-%m}"
    steps.add_contracts(files.contract_row(start=start, billed_until=start, reading_day=end.day))
    steps.add_prices(f"levy,{month},{month},4.00", f"fuel_unit:chubu-home-1,{month},{month},1.00")
    name, content = delivery(start=str(start), end=str(end))
    go_on = threading.Event()
    server.faults[server.offer(name, content)] = lambda handler: go_on.wait(60) and answer(content)(handler)
    add_operator(server.url, now=timezone.now())
    env = on_the_test_servers(tmp_path) | {"SECRET_KEY": settings.SECRET_KEY}

    with started(env, "worker"), started(env, "scheduler"):
        # The schedule's own run is over before the file arrives, so only the fetch can start the next.
        eventually(Batch.objects.filter(finished_at__isnull=False).exists)
        go_on.set()
        eventually(Invoice.objects.exists)

    # The working is at `steps.billed_customer`.
    assert Invoice.objects.get().total == 12048
    assert Operator.objects.get().last_success_at
    assert steps.breaches() == []
