"""What a retailer pays between its bill runs: scheduled tasks that find nothing, and disk."""

import time
from collections.abc import Callable, Iterator
from datetime import date
from statistics import median

from django.db import connection

from benchmarks import installation, population
from benchmarks.figures import Figure
from benchmarks.workers import NotAllBilled
from billing.invoicing.corrections.operations import find_corrections
from billing.tasks import start_run_and_wake_workers

_LEAST_BYTES_SHOWN = 20


def idle_tasks(billed_database: str, size: str) -> Iterator[Figure]:
    with installation.using(billed_database):
        hourly, each_minute = _milliseconds(_start_no_run), _milliseconds(find_corrections)
    yield Figure(
        f"Scheduled tasks with nothing to do, {size}",
        f"The hourly run {hourly:,.0f} ms; each minute's search for corrections {each_minute:,.0f} ms",
        f"{(hourly + 60 * each_minute) / 1000:.1f} s an hour",
    )


def storage(younger_database: str, older_database: str, *, contract_months: int) -> Figure:
    before, after = _table_sizes(younger_database), _table_sizes(older_database)
    grown = {table: (size - before[table]) / contract_months for table, size in after.items()}
    largest = sorted((t for t in grown if grown[t] >= _LEAST_BYTES_SHOWN), key=lambda table: -grown[table])
    return Figure(
        "Bytes that a billed and paid contract-month adds, with indexes and without originals",
        ", ".join(f"`{table}` {grown[table]:,.0f}" for table in largest),
        f"{sum(grown.values()):,.0f} bytes",
    )


def _start_no_run(*, on: date) -> None:
    if start_run_and_wake_workers(on=on):
        raise NotAllBilled("A run found contracts that may still be due.")


def _milliseconds(task: Callable[..., None]) -> float:
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        task(on=population.run_date())
        seconds.append(time.perf_counter() - started)
    return 1000 * median(seconds)


def _table_sizes(database: str) -> dict[str, int]:
    with installation.using(database), connection.cursor() as cursor:
        cursor.execute("SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables")
        return dict(cursor.fetchall())
