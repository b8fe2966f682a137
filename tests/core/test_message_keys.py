from string import Formatter

import pytest
from django.utils import translation

from core._message_keys import DROPPED, REWORDED
from core.language import localize
from core.messages import msg
from tests.releases.interface import message_keys
from tests.support.shared import ROOT

FIRST = "If secrets are stored under the old one, run reencrypt_secrets first; see docs/security.md."
TODAYS = (
    "If secrets are stored under the old one, run reencrypt_secrets first; see docs/operator/security.md."
)


def test_a_reworded_message_is_stored_under_its_first_key_also_inside_another():
    stored = msg("{place}: {cause}", place="C1", cause=msg(TODAYS)).to_json()

    assert stored["values"]["cause"] == {"template": FIRST, "values": {}}


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("en", TODAYS),
        (
            "ja",
            "古いキーで保存した秘密情報がある場合は、先に reencrypt_secrets を実行してください"
            "（docs/operator/security.md）。",
        ),
    ],
)
def test_what_was_stored_before_a_rewording_is_shown_in_todays_words(language, shown):
    with translation.override(language):
        assert localize({"template": FIRST, "values": {}}) == shown


def test_a_dropped_message_that_was_stored_stays_japanese():
    with translation.override("ja"):
        shown = localize({"template": "The use of a deposit cannot be reversed.", "values": {}})

    assert shown == "保証金の充当は取り消せません。"


def test_each_row_names_a_wording_in_use_that_needs_no_new_value():
    def values_of(template):
        return {name for _, name, _, _ in Formatter().parse(template) if name}

    in_use = set(message_keys(ROOT))

    assert set(REWORDED.values()) <= in_use
    assert len(set(REWORDED.values())) == len(REWORDED)
    assert in_use.isdisjoint([*REWORDED, *DROPPED])
    assert [key for key, wording in REWORDED.items() if not values_of(wording) <= values_of(key)] == []
