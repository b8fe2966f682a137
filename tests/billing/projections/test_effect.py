"""A market-linked February is 254,024 + 24 ÷ (1 − 0.04) × 10,852 × 1.1 = 552,454 yen."""

from datetime import date

import pytest

from billing.invoicing.corrections import operations as corrections
from billing.models.corrections import Correction
from billing.projections.previews.effect import effect_of
from contracts import publishing
from contracts.tariffs import catalogue
from contracts.tariffs.plan import Plan
from tests.support import market, steps

APRIL = date(2026, 4, 1)


def billed(site):
    market.add_monthly_prices()
    market.add_site(site)
    market.load(market.spot(), market.volumes())
    (invoice,) = steps.bill("2026-03-03")
    return invoice


def totals(draft):
    effect = effect_of(draft)
    assert effect.failures == []
    return effect.before, effect.after


@pytest.mark.parametrize("owner", ["plan", "terms"])
def test_a_corrected_spot_price_counts_as_billed_only_once_its_difference_is_carried(retailer, owner):
    version = getattr(billed(market.DYNAMIC), f"{owner}_version")
    draft = publishing.add_draft(version.rules, effective_date=APRIL, of=version.owner)
    market.load(market.spot(at={(15, 37): "10.00"}))
    corrections.find_corrections(on=date(2026, 3, 4))

    while_waiting = totals(draft)
    corrections.carry([Correction.objects.get().pk], on=date(2026, 3, 4))

    assert while_waiting == (552_454, 552_454)
    # 100 yen less on 25 kWh, with tax, is 2,750.
    assert totals(draft) == (549_704, 549_704)


def test_a_draft_that_starts_to_follow_the_market_takes_todays_spot_prices(retailer):
    version = billed(market.FOUR_PART).plan_version
    dynamic = catalogue.load().plans["tokyo-hv-dynamic"].model_dump()
    charges = [each | {"loss_rate": "0.04"} if "loss_rate" in each else each for each in dynamic["charges"]]
    kept = version.rules.model_dump(include={"code", "contract_prices"})
    rules = Plan.model_validate(dynamic | kept | {"charges": charges})

    draft = publishing.add_draft(rules, effective_date=APRIL, of=version.owner)

    # The four-part bill's 32,256 kWh were at 20.92 yen.
    assert totals(draft) == (254_024 + 674_795, 552_454)
