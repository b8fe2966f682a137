"""Phrases for percentages, holidays and fuel formulas, shared by tariff sheets and customers' pages."""

from decimal import Decimal
from typing import get_args

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from contracts.tariffs.bands import Holidays, Weekday
from contracts.tariffs.terms import FuelFormula
from core import formats
from core.language import localize
from core.messages import msg


def percent(value: Decimal) -> str:
    return f"{formats.number(value)}%"


def holidays(days: Holidays) -> str:
    weekdays = [str(WEEKDAYS[get_args(Weekday).index(day)]) for day in days.weekdays]
    national = [_("national holidays")] if days.national else []
    return ", ".join([*weekdays, *national, *days.yearly]) or formats.NOTHING


def fuel_formula(formula: FuelFormula) -> list[str]:
    weights = {"alpha": formula.alpha, "beta": formula.beta, "gamma": formula.gamma}
    steps = [msg("Average = crude × {alpha} + LNG × {beta} + coal × {gamma}", **weights)]
    if formula.cap is not None:
        steps.append(msg("The average is capped at {cap}", cap=formats.staff_yen(formula.cap)))
    base = formats.staff_yen(formula.base)
    steps.append(msg("Unit = (average − {base}) × {rate} ÷ 1,000", base=base, rate=formula.rate))
    return [localize(step) for step in steps]
