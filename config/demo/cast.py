"""The demo's customers. All of them are fictional."""

import itertools
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import Enum, auto
from typing import Literal

from billing.collecting.dunning._reporting_lag import first_day_after_news
from billing.models.dunning import DunningSettings
from core.calendars import BANK_HOLIDAYS
from core.periods import DAY, day_in_month, months_later
from core.roles import Role

Shape = Literal["home", "all_electric", "shop", "works"]

CUSTOMER_EMAIL = "customer@example.com"
COMPANY_EMAIL = "company@example.com"
STAFF_EMAIL = "staff@example.com"
ROLE_EMAILS = {
    Role.SUPPORT: "agent@example.com",
    Role.BILLING: "billing@example.com",
    Role.TARIFF_MANAGER: "tariffs@example.com",
    Role.AUDITOR: "auditor@example.com",
}
EMAILS = (CUSTOMER_EMAIL, COMPANY_EMAIL, STAFF_EMAIL, *ROLE_EMAILS.values())
PASSWORD = "kenshin-demo"

_NOTICE = timedelta(days=20)


class Story(Enum):
    """How a customer differs from one who pays every bill on its due date."""

    FAILED_DEBIT = auto()
    REPORTED = auto()
    PART_PAID = auto()
    LATE = auto()
    CREDIT = auto()
    SUSPENSE = auto()
    DEPOSIT_HELD = auto()
    DEPOSIT_USED = auto()
    WRITTEN_OFF = auto()
    PAUSED = auto()
    AWAITING_APPROVAL = auto()
    TERMINATED = auto()


@dataclass(frozen=True)
class Person:
    number: str
    name: str
    kana: str
    email: str


@dataclass(frozen=True)
class Site:
    person: Person
    area: str
    """The first three digits of the supply point number."""
    plan: str
    shape: Shape
    monthly_kwh: int
    """0 for a site without readings."""
    columns: dict[str, str] = field(default_factory=dict)
    """More cells for its row of the contracts file."""
    read_days_ago: int = 0
    """Sets its reading day, counted back from the day that the demo was set up."""
    moved_in_days_ago: int | None = None
    moved_out_days_ago: int | None = None
    is_companion: bool = False
    """Backup or reserve supply, on the point of the last site before it that is not one."""
    mishap: Literal["", "gap", "correction"] = ""
    """What befalls its last readings before the demo is set up, which leaves staff something to resolve."""
    story: Story | None = None


def _person(index: int, name: str, kana: str, email: str = "") -> Person:
    # The digits are the payer code, so they must differ from those of the applicants, A1 and A2.
    return Person(f"D{10_000 + index}", name, kana, email or f"demo{index}@example.com")


_HANAKO = _person(1, "髙橋 花子（架空）", "タカハシ ハナコ", CUSTOMER_EMAIL)
_COMPANY = _person(2, "株式会社見本製作所（架空）", "カ)ミホンセイサクショ", COMPANY_EMAIL)
_BAKERY = _person(3, "見本ベーカリー（架空）", "ミホンベーカリー")
_CLINIC = _person(4, "見本クリニック（架空）", "ミホンクリニック")
_MARKET = _person(5, "見本マーケット（架空）", "ミホンマーケット")
_HOMES = [
    _person(index, f"{name}（架空）", kana)
    for index, (name, kana) in enumerate(
        [
            ("宮﨑 一郎", "ミヤザキ イチロウ"),
            ("見本 太郎", "ミホン タロウ"),
            ("見本 さくら", "ミホン サクラ"),
            ("見本 次郎", "ミホン ジロウ"),
            ("見本 あおい", "ミホン アオイ"),
            ("見本 三郎", "ミホン サブロウ"),
            ("見本 ひなた", "ミホン ヒナタ"),
            ("見本 四郎", "ミホン シロウ"),
            ("見本 かえで", "ミホン カエデ"),
            ("見本 五郎", "ミホン ゴロウ"),
            ("見本 つばき", "ミホン ツバキ"),
            ("見本 六郎", "ミホン ロクロウ"),
            ("見本 すみれ", "ミホン スミレ"),
            ("見本 七郎", "ミホン シチロウ"),
            ("見本 八郎", "ミホン ハチロウ"),
        ],
        start=6,
    )
]
_DAY_NIGHT = "minimum=420 day_1=26.50 day_2=28.80 night=21.90"
_CUSTOM = "fixed=935.25 tiers=0:29.80/120:36.40/300:40.49"
_TRANSFER = {"payment_method": "bank_transfer"}
_STORE = {"payment_method": "convenience_store"}
_LOW = {"prices": "basic=420.50 energy=29.80"}
_POWER = {"prices": "basic=1120.00 energy=21.40"}
_SEASONS = "energy_summer=19.85 energy_other=18.72"
_TOKYO = {
    "payment_method": "bank_transfer",
    "prices": f"basic=1814.37 {_SEASONS}",
    "adjustment": "alpha=0.0033 beta=0.4001 gamma=0.6241 base_fuel=49800 fuel_rate=0.15 delta1=0.6566 "
    "delta2=0.3434 base_market=12.64 market_rate=0.337 divisor=7 base_shortage=13.50 shortage_kwh=30000 "
    "base_surplus=11.50 surplus_kwh=20000 sales_kwh=900000",
}
_TIME_BANDS = {
    "bands": "day=working,08:00-22:00 night=rest",
    "prices": "basic=1814.37 energy_day=20.95 energy_night=15.40 environmental_value=1.10",
    "metering_loss": "0.03",
}
_DYNAMIC = {"payment_method": "bank_transfer", "prices": "basic=790.50 loss_rate=0.037"}
_HIGH = {"payment_method": "bank_transfer", "prices": "basic=1650.00 energy=18.30"}
_BACKUP = "basic_used=1980.00 basic_unused=594.00 energy_inspection=19.40 energy_accident=23.80"


def _beside(area: str, plan: str, read_days_ago: int, **columns: str) -> Site:
    return Site(_COMPANY, area, plan, "works", 0, columns, read_days_ago, is_companion=True)


def _newcomer(
    person: Person, columns: dict[str, str], read_days_ago: int, moved_in: int, story: Story | None = None
) -> Site:
    """Its bills are due 30 days after their readings, so its story stands the same on any day of the year."""
    plan = "chugoku-measured-lighting"
    return Site(person, "070", plan, "home", 260, _LOW | columns, read_days_ago, moved_in, story=story)


_SIGNAL_ONLY = {"kw": "0.5", "options": "signal_only", "payment_method": "card"}
_SHARED_HOUSING = {
    "amperes": "60",
    "dwellings": "3",
    "prices": "dealer_discount=200",
    "payment_method": "card",
}

SITES = (
    Site(_HANAKO, "040", "chubu-all-electric", "all_electric", 520, {"kva": "10"}, 12),
    Site(
        _HOMES[0],
        "040",
        "chubu-home-1",
        "home",
        310,
        {"amperes": "40", "payment_method": "card"},
        9,
        mishap="gap",
    ),
    Site(_HOMES[1], "040", "chubu-home-2", "home", 480, {"kva": "8"}, 18, mishap="correction"),
    Site(
        _HOMES[2],
        "040",
        "chubu-saver",
        "home",
        560,
        {"previous_demand_kw": "4 3 3"},
        9,
        story=Story.DEPOSIT_HELD,
    ),
    Site(
        _HOMES[3],
        "040",
        "chubu-500",
        "home",
        450,
        _TRANSFER | {"kva": "6"},
        18,
        160,
        story=Story.DEPOSIT_USED,
    ),
    Site(_COMPANY, "040", "chubu-power", "works", 1400, {"kw": "12", "payment_method": "bank_transfer"}),
    Site(
        _HOMES[4],
        "090",
        "kyushu-tiered",
        "home",
        380,
        {"amperes": "40", "paper_bill": "yes", "payment_method": "card"},
        9,
        story=Story.CREDIT,
    ),
    Site(_BAKERY, "090", "kyushu-percent-off", "shop", 1100, {"kva": "15", "payment_method": "card"}, 18),
    Site(_HOMES[5], "090", "kyushu-day-night", "all_electric", 430, {"amperes": "50", "prices": _DAY_NIGHT}),
    Site(
        _HOMES[6],
        "090",
        "kyushu-flat",
        "home",
        170,
        {"amperes": "20", "payment_method": "convenience_store"},
        9,
        story=Story.REPORTED,
    ),
    Site(
        _HOMES[7],
        "090",
        "kyushu-tiered",
        "home",
        240,
        _STORE | {"amperes": "30"},
        18,
        moved_out_days_ago=70,
        story=Story.WRITTEN_OFF,
    ),
    Site(_BAKERY, "090", "kyushu-power", "works", 900, {"kw": "8", "payment_method": "card"}, 18),
    Site(
        _HOMES[8],
        "030",
        "custom-tiered",
        "home",
        290,
        _TRANSFER | {"prices": _CUSTOM},
        9,
        story=Story.PART_PAID,
    ),
    Site(_HOMES[9], "070", "chugoku-measured-lighting", "home", 330, _LOW | _TRANSFER, 18, story=Story.LATE),
    Site(_CLINIC, "070", "chugoku-agreed-lighting", "shop", 1300, _LOW | {"kva": "18"}, 9),
    Site(_CLINIC, "070", "chugoku-measured-power", "shop", 1000, _POWER, 9),
    Site(
        _MARKET,
        "070",
        "chugoku-agreed-power",
        "shop",
        4200,
        _POWER | _TRANSFER | {"kw": "25"},
        18,
        story=Story.SUSPENSE,
    ),
    Site(
        _MARKET,
        "090",
        "kyushu-unmetered",
        "shop",
        0,
        _STORE | {"lamps_w": "40x2 60", "appliances_va": "80"},
        9,
    ),
    Site(_COMPANY, "031", "tokyo-hv", "works", 60_000, _TOKYO, 18),
    _beside("031", "tokyo-hv-backup", 18, kw="80", prices=_SEASONS, baseline="previous_month"),
    _beside("031", "tokyo-hv-reserve", 18, options="line"),
    Site(_COMPANY, "031", "tokyo-hv-temporary", "works", 20_000, _TOKYO | {"kw": "95"}, 18, 200),
    Site(_COMPANY, "031", "tokyo-hv-dynamic", "works", 45_000, _DYNAMIC, 9),
    Site(_COMPANY, "031", "tokyo-hv-re100", "shop", 38_000, _TOKYO | _TIME_BANDS, 18),
    Site(_MARKET, "071", "chugoku-measured-hv", "shop", 52_000, _HIGH, 9),
    Site(_COMPANY, "071", "chugoku-agreed-hv", "works", 520_000, _HIGH | {"kw": "2600"}, 9),
    _beside("071", "chugoku-backup", 9, kw="500", prices=_BACKUP, baseline="three_days"),
    _beside("071", "chugoku-reserve", 9, prices="line=82.50 source=165.00"),
    # Due in a few days, and so out for debit.
    _newcomer(_HOMES[10], {}, 28, 50),
    _newcomer(_HOMES[11], {}, 18, 105, Story.FAILED_DEBIT),
    _newcomer(_HOMES[12], _TRANSFER, 9, 95, Story.PAUSED),
    _newcomer(_HOMES[13], _STORE, 18, 135, Story.AWAITING_APPROVAL),
    _newcomer(_HOMES[14], _TRANSFER, 18, 226, Story.TERMINATED),
    Site(_BAKERY, "090", "kyushu-power", "shop", 30, _SIGNAL_ONLY, 18),
    Site(_BAKERY, "090", "kyushu-tiered", "home", 620, _SHARED_HOUSING, 18),
)


@dataclass(frozen=True)
class Placed:
    """A site with its number and dates."""

    site: Site
    index: int
    set_up: date

    @property
    def supply_point(self) -> str:
        return f"{self.site.area}99{self.index:017}"

    @property
    def last_reading_date(self) -> date:
        """When the demo was set up."""
        return self.set_up - timedelta(days=self.site.read_days_ago)

    @property
    def reading_day(self) -> int:
        return self.last_reading_date.day

    def read_on(self, day: int) -> "Placed":
        """The same site with that reading day, last read in the month before the demo was set up."""
        days_ago = (self.set_up.day - day) % (self.set_up.replace(day=1) - DAY).day
        return (
            self
            if day == self.reading_day
            else replace(self, site=replace(self.site, read_days_ago=days_ago))
        )

    @property
    def first_date(self) -> date:
        """The first day that is billed here."""
        if self.site.moved_in_days_ago:
            return self.set_up - timedelta(days=self.site.moved_in_days_ago)
        return day_in_month(months_later(self.last_reading_date, -12), self.reading_day)

    @property
    def move_out_date(self) -> date | None:
        days = self.site.moved_out_days_ago
        return self.set_up - timedelta(days=days) if days else None

    @property
    def notice_date(self) -> date:
        """The last day for a termination notice to name a day that has come when the story needs it."""
        needed = self.set_up - timedelta(days=91 if self.site.story is Story.TERMINATED else 0)
        day = needed - _NOTICE
        while BANK_HOLIDAYS.is_closed(day) or _named_by_notice_of(day) > needed:
            day -= DAY
        return day

    @property
    def end_date(self) -> date | None:
        if self.site.story is Story.TERMINATED:
            return _named_by_notice_of(self.notice_date)
        return self.move_out_date


def _named_by_notice_of(day: date) -> date:
    """Holidays can put off the news of a payment made on the last of the 15 days."""
    heard = first_day_after_news(day + timedelta(days=15), DunningSettings().news_days)
    return BANK_HOLIDAYS.open_on_or_after(max(day + _NOTICE, heard))


def placed_sites(set_up: date) -> list[Placed]:
    indexes = itertools.accumulate(int(not site.is_companion) for site in SITES)
    return [Placed(site, index, set_up) for index, site in zip(indexes, SITES, strict=True)]
