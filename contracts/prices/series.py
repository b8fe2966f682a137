"""The price series that exist, and the values that each can take."""

from datetime import date
from decimal import Decimal

from contracts.queries import Tariffs
from contracts.tariffs.kinds import Voltage
from core._tax import checked_rate
from core.messages import Refusal, msg
from core.periods import add_months

FUELS = ("crude", "lng", "coal")
LEVY = "levy"
TAX_RATE = "tax_rate"
SUBSIDIES = {Voltage.LOW: "subsidy_low", Voltage.HIGH: "subsidy_high"}

# The months in a fuel window, and from its first month to its bill month.
_FUEL_MONTHS = 3
_FUEL_LAG = 5

JAPANESE_NAMES = {
    "原油": "crude",
    "液化天然ガス": "lng",
    "石炭": "coal",
    "再エネ賦課金": LEVY,
    "賦課金": LEVY,
    "補助金低圧": "subsidy_low",
    "補助金高圧": "subsidy_high",
    "消費税率": TAX_RATE,
}


def fuel_window(bill_month: date) -> tuple[date, date]:
    """Returns the first and last month of a bill month's trade statistics: January to March for June."""
    return _window_from(add_months(bill_month, -_FUEL_LAG))


def _window_from(first_month: date) -> tuple[date, date]:
    """Returns the first and last month of the fuel window that starts in that month."""
    return first_month, add_months(first_month, _FUEL_MONTHS - 1)


def _bill_month_of_window(first_month: date) -> date:
    """Returns the bill month that uses the fuel window that starts in that month."""
    return add_months(first_month, _FUEL_LAG)


def known_series(tariffs: Tariffs) -> list[str]:
    published = {
        f"{name}:{version.rules.code}"
        for versions in tariffs.plan_versions.values()
        for version in versions
        for charge in version.rules.charges
        for name in charge.needs().published
    }
    return [*FUELS, LEVY, *SUBSIDIES.values(), TAX_RATE, *sorted(published)]


def check_price(series: str, first_month: date, last_month: date, value: Decimal) -> None:
    if last_month < first_month:
        raise Refusal(msg("The last month is before the first."))
    if series in FUELS and (first_month, last_month) != _window_from(first_month):
        raise Refusal(msg("A fuel price is for a window of three months, such as 2026-01 to 2026-03."))
    if last_month > add_months(first_month, 119):
        raise Refusal(msg("The months span more than ten years."))
    if series == TAX_RATE:
        checked_rate(value)
    least, most = _limits(series)
    if not least <= value <= most or value != round(value, 4):
        limits = {"least": f"{least:,}", "most": f"{most:,}"}
        raise Refusal(
            msg(
                "{series} must be from {least} to {most} yen, with at most four decimals; it is {value}.",
                series=series,
                value=value,
                **limits,
            )
        )


def _limits(series: str) -> tuple[int, int]:
    """Returns the least and the greatest value that a series accepts.

    They admit any real figure, but catch a slipped separator or the wrong unit.
    """
    name, _, plan = series.partition(":")
    if name in FUELS:
        return 1_000, 1_000_000
    if not plan:
        return 0, 100
    # Besides units per kWh, a plan publishes monthly amounts: for a block of kWh, or for a device.
    if name.startswith(LEVY):
        return 0, 10_000
    return (-100, 100) if name.endswith("_unit") else (-10_000, 10_000)
