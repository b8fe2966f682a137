import polib

from tests.support.shared import ROOT

CATALOGUE = ROOT / "config/locale/ja/LC_MESSAGES/django.po"


def test_the_compiled_catalogue_is_the_written_one_and_is_complete():
    def entries(catalogue):
        return {(entry.msgctxt, entry.msgid): entry.msgstr_plural or entry.msgstr for entry in catalogue}

    assert entries(polib.mofile(CATALOGUE.with_suffix(".mo"))) == entries(polib.pofile(CATALOGUE))
