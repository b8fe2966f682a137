from billing.projections.quotes.requests import quote
from contracts.tariffs import catalogue
from contracts.tariffs.plan import Plan
from tests.support.quotes import request

TOKYO = {"prices": {"basic": 1800, "energy_summer": 22, "energy_other": 20}}
CHUGOKU = {"prices": {"basic": 1600, "energy": 18}}
DAY_NIGHT = {"amperes": 30, "prices": {"minimum": "400", "day_1": "25", "day_2": "30", "night": "20"}}
USAGE = {"kwh": 10_000, "power_factor": 95, "max_demand_kw": 80}


def half_hours(usual, but=None):
    """31 days of one value, but for those that `but` gives by position."""
    return [(but or {}).get(index, usual) for index in range(31 * 48)]


def prices_with(**prices):
    return {"fuel_unit": "0", "levy": "0"} | prices


def plan_with(*charges, schema=Plan, **fields):
    """A plan in kW on Kyushu's terms, of these charges."""
    named = [{"label": ["料金", "Charge"], "article": "1"} | charge for charge in charges]
    terms = catalogue.load().plans["kyushu-flat"].terms
    usual = {"code": "ours", "name": ["自社", "Ours"], "terms": terms, "size": {"unit": "kw"}}
    return schema.model_validate(usual | {"charges": named} | fields)


def quote_on(plan, contract, usage, **more):
    terms = catalogue.load().terms[plan.terms]
    return quote(request(plan.code, contract, usage, **more), lambda code, day: (plan, terms))
