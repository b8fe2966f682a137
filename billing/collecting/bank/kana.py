"""Names as banks write them: half-width, large kana only, and a company's form cut to a letter or two."""

import re
import unicodedata

import jaconv

from core.messages import Refusal, msg, quoted

_LETTERS = str.maketrans("ァィゥェォッャュョヮヵヶヲヰヱ・", "アイウエオツヤユヨワカケオイエ.")
_DASHES = re.compile("[ー‐‑‒–—―−]")
NOT_ALLOWED = re.compile(r"[^0-9A-Zｱ-ﾟ ().-]")

# By abbreviation, as they are spelt once their kana are large.
_FORMS = {
    "カ": "株式会社|\\(株\\)|カブシキ[ガカ]イシヤ",
    "ユ": "有限会社|\\(有\\)|ユウゲン[ガカ]イシヤ",
    "ド": "合同会社|ゴウドウ[ガカ]イシヤ",
    "メ": "合名会社|ゴウメイ[ガカ]イシヤ",
    "シ": "合資会社|ゴウシ[ガカ]イシヤ",
    "イ": "医療法人(?:社団|財団)?|イリヨウホウジン(?:シヤダン|ザイダン)?",
    "ザイ": "(?:一般|公益)?財団法人|(?:イツパン|コウエキ)?ザイダンホウジン",
    "シヤ": "(?:一般|公益)?社団法人|(?:イツパン|コウエキ)?シヤダンホウジン",
    "シユウ": "宗教法人|シユウキヨウホウジン",
    "ガク": "学校法人|ガツコウホウジン",
    "フク": "社会福祉法人|シヤカイフクシホウジン",
    "トクヒ": "特定非営利活動法人|トクテイヒエイリカツドウホウジン",
}
_FORM = re.compile(f" ?(?:{'|'.join(f'({spelt})' for spelt in _FORMS.values())}) ?")
_SHORT = jaconv.z2h("|".join(_FORMS))
_ABBREVIATION = re.compile(rf"^(?:{_SHORT})\)|\((?:{_SHORT})(?:\)|$)")


def to_zengin(name: str) -> str:
    converted = _converted(name)
    if wrong := NOT_ALLOWED.search(converted):
        raise Refusal(
            msg("A bank cannot take {letter}. Write the name in kana.", letter=quoted(wrong.group()))
        )
    if not converted:
        raise Refusal(msg("Give the account holder's name."))
    return converted


def to_zengin_loosely(name: str) -> str:
    """Converts a name to Zengin characters, leaving out what cannot be written.

    It is for a field that banks only show.
    """
    return NOT_ALLOWED.sub("", _converted(name))


def comparable(name: str) -> str:
    """Returns a key that is the same for any spelling of a name: no spaces, marks or company form."""
    return re.sub(r"[\s().,/-]", "", _ABBREVIATION.sub("", _converted(name)))


def sure_letters(key: str) -> str:
    """Returns the katakana that every name with this `comparable` key holds, in some width or script.

    There may be none.
    """
    if re.fullmatch(_SHORT, key):
        # A company's form with no name keeps its abbreviation, though it may be written in kanji.
        return ""
    # A voicing mark may be written apart from its letter, and ｲ, ｴ and ｵ also stand for ヰ, ヱ and ヲ.
    return jaconv.h2z("".join(sorted(set(re.findall("[ｱｳｶ-ﾝ](?![ﾞﾟ])", key)))))


def _converted(name: str) -> str:
    # NFKC would put a space before a voicing mark that stands alone.
    joined = unicodedata.normalize("NFKC", name.replace("゛", "\u3099").replace("゜", "\u309a"))
    plain = _DASHES.sub("-", jaconv.hira2kata(joined).upper().translate(_LETTERS))
    return jaconv.z2h(_FORM.sub(_abbreviated, " ".join(plain.split())))


def _abbreviated(form: re.Match[str]) -> str:
    """Returns the abbreviation of a company's form.

    Its brackets face the rest of the name: カ)ミホン, ミホン(カ, ミホン(カ)トウキヨウ.
    """
    short = list(_FORMS)[(form.lastindex or 1) - 1]
    return f"{'(' if form.start() else ''}{short}{')' if form.end() < len(form.string) else ''}"
