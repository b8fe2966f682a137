from tests.support import files, steps


def test_a_move_out_just_before_the_reading_day_does_not_lengthen_the_next_tenants_period(retailer):
    point = "0700000000000000000001"
    site = {"supply_point": point, "plan": "chugoku-agreed-lighting", "amperes": "", "kva": "10"}
    site["prices"] = "basic=280 energy=20"
    newcomer = {"customer_number": "C2", "start": "2026-02-17", "billed_until": ""}
    steps.add_contracts(files.contract_row(**site, end="2026-02-07"), files.contract_row(**site | newcomer))
    steps.add_plain_prices(site["plan"])
    steps.deliver("2026-02-07", files.point("2026-01-10", "2026-02-07", number=point, JP06446="20260210"))
    steps.deliver("2026-03-10", files.point("2026-02-17", "2026-03-10", number=point))

    _, first = steps.bill("2026-03-12")

    # 21 of the 28 days from 10 February: 2,800 × 21/28, and 252 kWh × (20 + 1 + 4).
    assert first.total == 2_100 + 6_300
