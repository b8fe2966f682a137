"""Tells what each column of a bank's own statement holds, from its heading."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

_SUM = "(?:金額|額|金|高)?"
_DATED = "(?:取引|取扱|操作|入出金|入金|振込|計上|記帳|処理|異動)"
_PREFIX = f"(?:{_DATED}|勘定)?(?:日付|日)?"
# Written for headings without their hiragana, so that お預け入れ額 and 預入額 are one. The best comes first.
_ROLES = {
    "day": (
        "勘定日付?",
        "(?:取引|取扱)(?:日|日付|年月日|日時)",
        f"{_DATED}?(?:日付|年月日|日時|月日)|{_DATED}日|(?:transaction|posting|booking)?date",
    ),
    "value_day": ("起算日付?|valuedate",),
    "year": (f"(?=..){_PREFIX}年", "年"),
    "month": (f"(?=..){_PREFIX}月", "月"),
    "day_of_month": (f"(?:{_DATED}|勘定)?(?:日付|日)日", "日"),
    "money_in": (f"(?:入金|預入|預|受入|受取){_SUM}|deposits?|credit|moneyin",),
    "money_out": (f"(?:出金|引出|支払|払出|払戻|引落){_SUM}|withdrawals?|debit|moneyout",),
    "signed": (f"入出金{_SUM}",),
    "amount": ("(?:取引|異動|振込)?金額|取引額|amount",),
    "direction": ("(?:入出金?|入払|受払|出入金?)(?:区分|種別)?",),
    "balance": ("(?:差引|取引後|現在|口座|預金)?残高(?:金額)?|現在(?:貸付)?高|balance",),
    "code": ("(?:振込)?依頼人(?:コード|番号)",),
    "mark": ("明細区分|取消区分",),
    "payer": (
        "(?:振込依頼人|依頼人|振込人|送金人|振込名義人?|振込元)(?:名|名等|名義|氏名|カナ|名カナ)?|payer",
    ),
    "description": (
        "(?:取引|相手)先名?|相手方?名?",
        "摘要内容|詳細2|摘要2",
        "摘要1?|(?:取引|取扱|入出金先?)?(?:内容|明細|詳細)1?|取引摘要|description|details|remarks",
        "摘要(?!(?:コード|区分|番号|内容|[12])$).+|(?:取引|取扱)?内容(?:摘要|振込依頼人).*",
        "備考",
    ),
    "label": ("(?:取引)?(?:区分|種別|種類)|取引名",),
}
_PATTERNS = {role: [re.compile(each) for each in patterns] for role, patterns in _ROLES.items()}


@dataclass(frozen=True)
class Headings:
    """The statement's column for each role.

    Each field is a column's heading as the file writes it, or empty if it has no such column.
    """

    day: str
    value_day: str
    day_parts: tuple[str, str, str]
    money_in: str
    money_out: str
    signed: str
    amount: str
    """An amount whose heading does not say whether it has a sign."""
    balance: str
    code: str
    mark: str
    payer: str
    directions: list[str]
    texts: list[str]
    """The columns of text, with the likeliest to hold the payer first."""

    @classmethod
    def among(cls, titles: Iterable[str]) -> "Headings":
        keys = {title: _key(title) for title in titles}

        def every(role: str) -> list[str]:
            return [title for each in _PATTERNS[role] for title, key in keys.items() if each.fullmatch(key)]

        def best(role: str) -> str:
            return next(iter(every(role)), "")

        return cls(
            day=best("day"),
            value_day=best("value_day"),
            day_parts=(best("year"), best("month"), best("day_of_month")),
            money_in=best("money_in"),
            money_out=best("money_out"),
            # Beside an amount, 入出金 says which way it went.
            signed="" if best("amount") else best("signed"),
            amount=best("amount"),
            balance=best("balance"),
            code=best("code"),
            mark=best("mark"),
            payer=best("payer"),
            directions=[
                title
                for title in every("direction") + every("label")
                if best("amount") or title != best("signed")
            ],
            texts=every("payer") + every("description") + every("label"),
        )

    @property
    def make_a_statement(self) -> bool:
        has_day = self.day or self.value_day or all(self.day_parts[1:])
        # A bare amount could be any list of sums, such as a card's.
        has_money = (
            self.money_in or self.signed or (self.amount and (self.directions or self.balance or self.payer))
        )
        return bool(has_day and has_money and self.texts)


def is_known(title: str) -> bool:
    key = _key(title)
    return any(each.fullmatch(key) for patterns in _PATTERNS.values() for each in patterns)


def _key(title: str) -> str:
    plain = re.sub(r"[\W_ぁ-ゖ]", "", unicodedata.normalize("NFKC", title[:100]).casefold())
    return re.sub("(?:円|jpy|yen|西暦|和暦)$", "", plain)
