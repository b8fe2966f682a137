"""The demo's customers. All of them are fictional."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

from core.periods import day_in_month, months_later

Shape = Literal["home", "all_electric", "shop", "works"]

CUSTOMER_EMAIL = "customer@example.com"
COMPANY_EMAIL = "company@example.com"
STAFF_EMAIL = "staff@example.com"
PASSWORD = "kenshin-demo"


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
    columns: dict[str, str] = field(default_factory=dict)
    """More cells for its row of the contracts file."""
    read_days_ago: int = 0
    """Sets its reading day, counted back from the day that the demo was set up."""
    moved_in_days_ago: int | None = None
    moved_out_days_ago: int | None = None


def _person(index: int, name: str, kana: str, email: str = "") -> Person:
    return Person(f"D{index:05}", name, kana, email or f"demo{index}@example.com")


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
        ],
        start=6,
    )
]
_DAY_NIGHT = "minimum=420 day_1=26.50 day_2=28.80 night=21.90"
_CUSTOM = "fixed=935.25 tiers=0:29.80/120:36.40/300:40.49"
_LOW = {"prices": "basic=420.50 energy=29.80"}
_POWER = {"prices": "basic=1120.00 energy=21.40"}

SITES = (
    Site(_HANAKO, "040", "chubu-all-electric", "all_electric", 520, {"kva": "10"}),
    Site(_HOMES[0], "040", "chubu-home-1", "home", 310, {"amperes": "40", "payment_method": "card"}, 9),
    Site(_HOMES[1], "040", "chubu-home-2", "home", 480, {"kva": "8"}, 18),
    Site(_HOMES[2], "040", "chubu-saver", "home", 560, {"previous_demand_kw": "4 3 3"}, 9),
    Site(_HOMES[3], "040", "chubu-500", "home", 450, {"kva": "6"}, 18, moved_in_days_ago=160),
    Site(_COMPANY, "040", "chubu-power", "works", 1400, {"kw": "12", "payment_method": "bank_transfer"}),
    Site(_HOMES[4], "090", "kyushu-tiered", "home", 380, {"amperes": "40", "paper_bill": "yes"}, 9),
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
    ),
    Site(_HOMES[7], "090", "kyushu-tiered", "home", 240, {"amperes": "30"}, 18, moved_out_days_ago=70),
    Site(_BAKERY, "090", "kyushu-power", "works", 900, {"kw": "8", "payment_method": "card"}, 18),
    Site(_HOMES[8], "030", "custom-tiered", "home", 290, {"prices": _CUSTOM}, 9),
    Site(_HOMES[9], "070", "chugoku-measured-lighting", "home", 330, _LOW, 18),
    Site(_CLINIC, "070", "chugoku-agreed-lighting", "shop", 1300, _LOW | {"kva": "18"}, 9),
    Site(_CLINIC, "070", "chugoku-measured-power", "shop", 1000, _POWER, 9),
    Site(_MARKET, "070", "chugoku-agreed-power", "shop", 4200, _POWER | {"kw": "25"}, 18),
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
    def reading_day(self) -> int:
        return (self.set_up - timedelta(days=self.site.read_days_ago)).day

    @property
    def first_date(self) -> date:
        """The first day that is billed here."""
        if self.site.moved_in_days_ago:
            return self.set_up - timedelta(days=self.site.moved_in_days_ago)
        last_reading = self.set_up - timedelta(days=self.site.read_days_ago)
        return day_in_month(months_later(last_reading, -12), self.reading_day)

    @property
    def move_out_date(self) -> date | None:
        days = self.site.moved_out_days_ago
        return self.set_up - timedelta(days=days) if days else None


def placed_sites(set_up: date) -> list[Placed]:
    return [Placed(site, index, set_up) for index, site in enumerate(SITES, start=1)]
