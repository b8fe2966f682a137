"""Finds the payer, and the kind of row, in the words that banks put on a statement (摘要)."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from billing.collecting.transfers._lines import Kind

_KANJI = re.compile("[\u3400-\u9fff\uf900-\ufaff]")
_CHANNEL = r"(?:お|他行|当行|他店|電信|給与|総合|ネット|パソコン|モバイル|インターネット|テレ|ATM|IB|EB|FB)"
# Such as 振込, 振込1, 振込IB2, 振込入金*, パソコン振込 and ﾌﾘｺﾐ.
_TRANSFER = re.compile(
    rf"^{_CHANNEL}*(?:振り?込み?|フリコミ|送金|ことら(?:送金)?|(?:通常)?払込み?|為替)(?:入金)?"
    r"(?:(?:サービス|IB|EB|FB)?[0-9]?(?![^ *:]))?[ *:/・]*"
    r"|[ (]振込(?:入金)?\)?$"
)
_OTHER = re.compile(
    r"^(?:(?:ATM|カ[ー-]ド|現金|振替|フリカエ|他店券|小切手|取立)(?:入金|預入)?[0-9]?)(?:[ *:]+|$)"
)
_DIRECTION = re.compile(r"^(?:入金|出金|預入れ?|受入|払出|支払い?)(?:[ *:]+|$)")
_CORRECTION = re.compile(
    r"(?:振込|入金|出金)?(?:取消し?|訂正|組戻し?|資金返却|返却)|\b(?:トリケシ|クミモドシ)\b"
)
_INTEREST = re.compile(r"利息|^(?:受取|貯金|預金)?利子|\b(?:オ|ケツサン|ヨキン)?リソク\b|^interest$", re.I)
_DEBITS = re.compile("口座振替|口振|自動払込|自払|自振|集金|収納|代金回収|コウザフリカエ|コウフリ")
_CODE = re.compile(r"([0-9]{10})(?![0-9]) *")


class Wording(NamedTuple):
    kind: Kind
    """`RETURNED` for any correction: the caller knows which way its money went."""
    payer: str
    payer_code: str


def has_kanji(text: str) -> bool:
    return _KANJI.search(text) is not None


def read_wording(texts: Sequence[str]) -> Wording:
    """Returns the kind of row, the payer and the payer code that a row's texts give.

    `texts` has the likeliest to hold the payer first.
    """
    plain = [_plain(text) for text in texts]
    kind = _kind(plain)
    names = [name for text in plain if (name := _without_labels(text))]
    # Banks write payers in kana, and their own remarks in kanji.
    payer = min(names, key=lambda name: (name.isdigit(), has_kanji(name)), default="")
    if code := _CODE.match(payer):
        return Wording(kind, payer[code.end() :][:200], code[1])
    return Wording(kind, payer[:200], "")


def _plain(text: str) -> str:
    joined = unicodedata.normalize("NFKC", text.replace("゛", "\u3099").replace("゜", "\u309a"))
    return " ".join("".join(each if each.isprintable() else " " for each in joined).split())


def _kind(texts: Sequence[str]) -> Kind:
    # In this order, since a transfer's payer may have any of the later words in their name.
    signs = (
        (_CORRECTION, Kind.RETURNED),
        (_TRANSFER, Kind.TRANSFER),
        (_INTEREST, Kind.INTEREST),
        (_DEBITS, Kind.DEBITS),
        (_OTHER, Kind.OTHER),
    )
    return next((kind for sign, kind in signs if any(map(sign.search, texts))), Kind.UNSTATED)


def _without_labels(text: str) -> str:
    for label in (_CORRECTION, _DIRECTION, _TRANSFER, _OTHER):
        text = label.sub("", text).strip(" *:")
    return "" if text in ("-", "()") else text
