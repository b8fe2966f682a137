"""The quick way through a monthly record must read exactly what the careful way reads."""

import io
import re
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from core.messages import Refusal
from metering import half_hours
from metering.operator import monthly, plain_days
from metering.operator.archives import Document
from tests.support.files import monthly_xml, point

WHOLE = point("2026-01-10", "2026-01-12", at={("2026-01-11", 48): "123.456"})
PARTIAL = point("2026-01-10", "2026-01-12", JP06404=2).replace(
    "</JP06424>", "</JP06424><JP06425>0.1</JP06425>"
)
INDENTED = WHOLE.replace("><", ">\n\t <")
IN_A_NAMESPACE = WHOLE.replace("<JPMR00010>", '<JPMR00010 xmlns="urn:example">')

TEXTS = [
    *("", " ", "0", "7.", ".5", ".", "1.2.3", "0.0001", "0.2500", "-0.25", "1e3", "1,000", "０.５", " 0.3\n"),
    *("999999.999", "2147483.647", "2147483.648", "9" * 30, "01", "1", "48", "49", "2"),
    *("20260110", "20260111", "20260230", "20290101", "2026.1.10", "46032", "JPMR00013"),
    *("0.<!-- -->5", "<![CDATA[0.5]]>", "&#48;.5", "&lt;JPMR00013&gt;", "0.5<x/>", "<x/>0.5"),
]
ELEMENTS = [
    *("<x/>", "<!-- <JPMR00013> -->", "<?x y?>", "text", "<JP06219>01</JP06219>", "<JP06424>9</JP06424>"),
    *("<JP06425>9</JP06425>", "<JP06423>20260105</JP06423>", "<JPMR00013/>", "<JPMR00014/>"),
    "<JPMR00014><JP06219>01</JP06219><JP06424>9</JP06424></JPMR00014>",
    '<n:JPMR00013 xmlns:n="urn:n"><JP06423>20260109</JP06423></n:JPMR00013>',
]
TAGS = ["JP06219", "JP06423", "JP06424", "JP06425", "JP06404", "JPMR00013", "JPMR00014", "JPM00014"]


@st.composite
def mutated_records(draw):
    record = draw(st.sampled_from([WHOLE, PARTIAL, INDENTED, IN_A_NAMESPACE]))
    for _ in range(draw(st.integers(1, 3))):
        tag = draw(st.sampled_from(TAGS))
        if not (found := list(re.finditer(f"<{tag}>(.*?)</{tag}>", record, re.S))):
            continue
        old = found[draw(st.integers(0, len(found) - 1))]
        text, more = draw(st.sampled_from(TEXTS)), draw(st.sampled_from(ELEMENTS))
        other = draw(st.sampled_from(TAGS))
        changes = [f"<{tag}>{text}</{tag}>", "", old[0] * 2, old[0] + more, more + old[0], f"<x>{old[0]}</x>"]
        changes += [f'<{tag} a="&lt;b>">{old[1]}</{tag}>', f"<{other}>{old[1]}</{other}>"]
        record = record[: old.start()] + draw(st.sampled_from(changes)) + record[old.end() :]
    return record


def slowed(record):
    """Naming a day's tag in an attribute changes no value and no line, but leaves only the careful way."""
    return record.replace("<JPMR00010", '<JPMR00010 note="JPMR00013"', 1)


def outcome(record):
    try:
        return list(monthly.records(Document("", io.BytesIO(monthly_xml(record))), None))
    except Refusal as refusal:
        return str(refusal)


@settings(max_examples=300)
@given(mutated_records())
def test_both_ways_give_the_same_values_or_the_same_refusal(record):
    assert outcome(record) == outcome(slowed(record))


@pytest.mark.parametrize(
    ("record", "tag", "usual", "last"),
    [
        (WHOLE, "JP06424", 250, 123_456),
        (INDENTED, "JP06424", 250, 123_456),
        (IN_A_NAMESPACE, "JP06424", 250, 123_456),
        (PARTIAL, "JP06424", 250, 250),
        (PARTIAL, "JP06425", 100, 100),
    ],
    ids=["whole", "indented", "namespace", "before allocation", "after allocation"],
)
def test_the_usual_layouts_take_the_quick_way(record, tag, usual, last):
    assert plain_days.days_of(etree.fromstring(record), tag) == {
        date(2026, 1, 10): [usual] * 48,
        date(2026, 1, 11): [usual] * 47 + [last],
    }
    assert plain_days.days_of(etree.fromstring(slowed(record)), tag) is None
    assert outcome(record) == outcome(slowed(record))


@given(st.integers(0, 2**31 - 1), st.integers(0, 3))
def test_plain_digits_are_read_to_the_wh(wh, decimals):
    wh -= wh % 10 ** (3 - decimals)
    text = f"{wh // 1000}.{f'{wh % 1000:03}'[:decimals]}".removesuffix(".")

    assert half_hours.parse_wh(text) == wh
