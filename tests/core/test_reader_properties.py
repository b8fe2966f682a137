import contextlib

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from metering import queries
from metering.half_hours import MISSING
from metering.models import SupplyPoint
from metering.operations import import_readings
from tests.support import files, steps
from tests.support import half_hour_files as made

pytestmark = pytest.mark.django_db

DAY, END = DAYS = ("2026-01-10", "2026-01-11")
MONTHLY = files.monthly_xml(files.point(*DAYS))
DAILY, _ = made.daily_file(DAY, made.all_day(made.meter("0.25")))

# For the first three half hours; None is no value.
VALUES = st.lists(st.none() | st.integers(0, 9), min_size=3, max_size=3)
VERSIONS = st.dictionaries(st.integers(1, 9), VALUES, max_size=3)


@contextlib.contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def at(values):
    return {(DAY, code): value for code, value in enumerate(values, start=1)}


def meter_of(value):
    return made.meter(value or 0, result=int(value is None))


def first_given(*layers):
    """In Wh, for each half hour, the value of the first layer that has one."""
    return [
        next((kwh * 1000 for kwh in each if kwh is not None), MISSING) for each in zip(*layers, strict=True)
    ]


def highest(versions):
    return versions[max(versions)] if versions else [None] * 3


@settings(max_examples=30)
@given(monthly=VERSIONS, sheets=VERSIONS, daily=VERSIONS, half_hourly=VERSIONS, data=st.data())
def test_any_order_of_deliveries_ends_in_the_same_readings(monthly, sheets, daily, half_hourly, data):
    deliveries = [made.half_hour_file(DAY, 48, made.meter(1))]
    for update, values in monthly.items():
        record = files.point(*DAYS, at=at(values))
        deliveries.append((files.monthly_xml(record), files.monthly_name(END, update)))
    for day, values in sheets.items():
        deliveries.append((made.wide(*DAYS, kwh=day, at=at(values)), "usage.csv", f"2026-02-0{day}"))
    for update, values in daily.items():
        deliveries.append(
            made.daily_file(DAY, {c: [meter_of(v)] for c, v in enumerate(values, 1)}, update=update)
        )
    for update, values in half_hourly.items():
        deliveries += [
            made.half_hour_file(DAY, c, meter_of(v), update=update) for c, v in enumerate(values, 1)
        ]

    with undone():
        for delivery in data.draw(st.permutations(deliveries + deliveries[-2:])):
            made.take(*delivery)

        latest_first = [sheets[day] for day in sorted(sheets, reverse=True)]
        assert made.stored(*DAYS)[:3] == first_given(highest(monthly), *latest_first)
        assert made.stored(*DAYS, queries.preliminary_usage)[:3] == first_given(
            highest(daily), highest(half_hourly)
        )


def damaged(content, *, has_checksum):
    """Cut off, or with a byte changed. Without a checksum one digit for another cannot be noticed."""
    places = st.integers(0, len(content) - 1)
    noise = (
        st.binary(min_size=1, max_size=1)
        if has_checksum
        else st.sampled_from([b"\0", b"\xff", b"<", b"&", b'"', b"x"])
    )
    changed = st.builds(lambda place, byte: content[:place] + byte + content[place + 1 :], places, noise)
    return changed | places.map(lambda place: content[:place])


LONG_ROWS = [["supply_point", "date", "start", "kwh"], *([files.POINT, DAY, t, "0.25"] for t in made.STARTS)]
SAMPLES = {
    "monthly": (MONTHLY, False, queries.usage),
    "preliminary": (DAILY, False, queries.preliminary_usage),
    "zip": (files.zipped({"a.xml": MONTHLY}), True, queries.usage),
    "wide": (made.wide(*DAYS), False, queries.usage),
    "long": (made.as_csv(LONG_ROWS), False, queries.usage),
    "xlsx": (made.as_xlsx(made.wide_rows(*DAYS)), True, queries.usage),
}


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=max(40, settings().max_examples // 4))
@given(data=st.data())
def test_damaged_input_gives_a_refusal_or_no_wrong_value(sample, data):
    content, has_checksum, read = SAMPLES[sample]

    with undone():
        report = import_readings(steps.upload(data.draw(damaged(content, has_checksum=has_checksum))))

        assert steps.said(report)
        if report.status == "refused":
            assert not SupplyPoint.objects.exists()
        else:
            wh = made.stored(*DAYS, read)
            given = [value for value in wh if value != MISSING]
            if "may be cut off" in steps.said(report):
                given.pop()
            assert set(given) <= {250}
            assert MISSING not in wh or not has_checksum
