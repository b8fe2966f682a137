from billing.projections.quotes.requests import quote


def request(plan, contract, usage, *, start="2026-05-10", end="2026-06-10", prices=None, **more):
    """By default a regular period of 31 days, with no fuel adjustment and no levy."""
    return {
        "id": "test",
        "plan": plan,
        "contract": contract,
        "period": {"start": start, "end": end},
        "usage": usage if isinstance(usage, dict) else {"kwh": usage},
        "prices": {"fuel_unit": "0", "levy": "0"} if prices is None else prices,
    } | more


def priced(*arguments, **more):
    result = quote(request(*arguments, **more))
    assert "error" not in result, result["error"]
    return result


def refused(*arguments, **more):
    return quote(request(*arguments, **more))["error"]


def amounts(result, kind):
    return [line["amount"] for line in result["lines"] if line["kind"] == kind]


def quantities(result, kind):
    return [line["quantity"] for line in result["lines"] if line["kind"] == kind]
