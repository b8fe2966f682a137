"""Indexes for finding customers and sites by address, and the function of `core._street_search`."""

from django.contrib.postgres.indexes import GinIndex
from django.db import migrations, models
from django.db.models.functions import Collate

from core._street_search import Street
from core.search import Bare, Grams

_IN_DIGITS = "normalize($1, NFKC)"
for _digits, _numeral in enumerate("一二三四五六七八九十", start=1):
    _IN_DIGITS = f"replace({_IN_DIGITS}, '{_numeral}丁目', '{_digits}丁目')"

# Its body is parsed here, not when it is called, so that a restore finds it with an empty search path.
CREATE = rf"""
CREATE FUNCTION kenshin_street(text) RETURNS text LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(
    regexp_replace({_IN_DIGITS} COLLATE "C", '([0-9])(?:丁目|番地|番|号|の|[-‐–—―−ー])+ ?(?=[0-9])', '\1/', 'g'),
    '([0-9])(?:丁目|番地|番|号)', '\1', 'g'
);
"""


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0013_notices_posted_and_given_up"),
        ("core", "0005_search_functions"),
    ]

    operations = [
        migrations.RunSQL(CREATE, "DROP FUNCTION kenshin_street"),
        migrations.AddIndex(
            model_name="contract",
            index=GinIndex(
                Grams(Street("site_address")), gin_pending_list_limit=256, name="contract_by_site_address"
            ),
        ),
        migrations.AddIndex(
            model_name="customer",
            index=GinIndex(Grams(Street("address")), gin_pending_list_limit=256, name="customer_by_address"),
        ),
        migrations.AddIndex(
            model_name="customer",
            index=models.Index(Collate(Bare("postal_code"), "C"), name="customer_by_postal_code"),
        ),
    ]
