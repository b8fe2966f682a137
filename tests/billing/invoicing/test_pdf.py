"""An invoice as people read it. `steps.billed_customer` shows the working of its 12,048 yen."""

import contextlib
import io
import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection
from django.utils import translation
from pypdf import PdfReader

from billing.invoicing.invoices import display, document, pdf
from billing.models import InvoiceLine
from contracts.models import Customer, Plan
from tests.support import files, steps

pytestmark = pytest.mark.usefixtures("retailer")

KYUSHU = {"plan": "kyushu-percent-off", "supply_point": files.KYUSHU_POINT, "amperes": "", "kva": "10"}


def pages(invoice, language="ja"):
    with translation.override(language):
        return PdfReader(io.BytesIO(pdf.render(invoice))).pages


def squeezed(text):
    """Where spaces and line breaks fall is the PDF reader's guess."""
    return "".join(text.split())


def text_of(*pages):
    return squeezed("".join(page.extract_text() for page in pages))


def missing(page, *texts):
    printed = text_of(page)
    return [text for text in texts if squeezed(text) not in printed]


def bill_march():
    """28 days × 48 × 0.50 = 672 kWh."""
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10", kwh="0.50"))
    (invoice,) = steps.bill("2026-03-12")
    return invoice


def test_lines_show_their_units_and_add_up_to_the_total():
    invoice = steps.billed_customer()

    lines = display.lines(invoice)

    assert [(line.quantity, line.unit_price, line.amount) for line in lines] == [
        ("1", "¥963.42", "¥963.42"),
        ("120kWh", "¥21.20", "¥2,544.00"),
        ("180kWh", "¥25.67", "¥4,620.60"),
        ("72kWh", "¥28.62", "¥2,060.64"),
        ("372kWh", "¥1.00", "¥372.00"),
        ("1", "-¥0.66", "-¥0.66"),
        ("372kWh", "¥4.00", "¥1,488.00"),
    ]
    assert sum(Decimal(re.sub("[¥,]", "", line.amount)) for line in lines) == 12048
    assert (display.size(invoice), display.due_note(invoice)) == ("30A", "")


def test_a_discount_on_a_sum_of_yen_shows_a_percentage():
    invoice = steps.billed_customer(**KYUSHU)

    (line,) = [line for line in display.lines(invoice) if line.kind == "discount"]

    # 10 × 297 + 120 × 17.46 + 180 × 23.06 + 72 × 26.06 = 11,092.32, and 5% of it is 554.616.
    assert (line.quantity, line.unit_price, line.amount) == ("¥11,092.32", "-5%", "-¥554.61")
    assert "10% a year" in display.interest_note(invoice)


@pytest.mark.parametrize(
    ("method", "issued", "note"),
    [
        # An April reading is due on the last day of May, a Sunday in 2026.
        ("direct_debit", "2026-04-12", "31 May 2026 is not a business day, so payment is due on the next"),
        ("card", "2026-04-12", "31 May 2026 is not a business day, so payment is due on the business day"),
        ("card", "2026-07-01", "This invoice was issued late, so the due date was put back from 31 May 2026"),
    ],
)
def test_a_due_date_that_moved_says_why(method, issued, note):
    steps.add_contracts(files.contract_row(**KYUSHU, payment_method=method, billed_until="2026-03-10"))
    steps.add_plain_prices(KYUSHU["plan"])
    steps.deliver("2026-04-10", files.point("2026-03-10", "2026-04-10", number=files.KYUSHU_POINT))

    (invoice,) = steps.bill(issued)

    assert display.due_note(invoice).startswith(note)
    assert not missing(*pages(invoice, "en"), note)


def test_one_a4_page_holds_all_that_a_qualified_invoice_needs():
    invoice = steps.billed_customer()

    (page,) = pages(invoice)

    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    assert not missing(
        page,
        "電気料金のお知らせ兼請求書 適格請求書",
        f"請求書番号 {invoice.number} 発行日 2026年2月12日",
        "〒000-0001 見本県見本市1-1 髙橋 花子 様",
        "見本でんき株式会社（架空） 登録番号 T9000000000000",
        "見本：架空の事業者の請求書です。",
        "2026年2月分",
        "12,048円 2026年4月3日 口座振替",
        "お客さま番号 C1 供給地点特定番号 04-0000-0000-0000-0000-0001",
        "おうちプラン1 ご契約容量 30A",
        "2026年1月10日～2026年2月9日 ご使用日数 31日間 ご使用量 372kWh",
        "電力量料金（120kWh超300kWhまで） 料金表1(1)ロ 180kWh 25.67円 4,620.60円",
        "10%対象 合計（税込） 12,048円 うち消費税等（10%） 1,095円",
        # Less the levy, 10,560; less its tax of 960, 9,600.
        "対象額9,600円に1日あたり0.0274%の延滞利息",
        "10日以内",
    )
    assert not re.search("最大需要電力|最終|架空の値", text_of(page))


def test_the_english_invoice_has_the_same_figures():
    (page,) = pages(steps.billed_customer(), "en")

    assert not missing(
        page,
        "¥12,048 3 Apr 2026 Direct debit",
        "10 Jan 2026 – 9 Feb 2026",
        "Total taxed at 10%, tax included ¥12,048 Consumption tax included (10%) ¥1,095",
    )


def test_a_final_bill_on_a_measured_plan_shows_its_proration_and_demand():
    steps.add_contracts(files.contract_row(plan="chubu-saver", amperes="", end="2026-01-20"))
    steps.add_plain_prices("chubu-saver")
    steps.deliver("2026-01-20", files.point("2026-01-10", "2026-01-20", at={("2026-01-11", 1): "2.00"}))
    (invoice,) = steps.bill("2026-01-22")

    (page,) = pages(invoice)

    # 2 kWh in half an hour is 4 kW, and 4 × 398.14 × 10/31 = 513.729.
    assert not missing(page, "最終のご請求", "最大需要電力 4kW", "4kW 398.14円 × 10/31 513.72円")


def test_a_real_retailers_invoice_is_marked_only_for_made_up_prices(retailer):
    retailer.is_fictional = False
    retailer.save()
    invoice = steps.billed_customer(postal_code="", address="")
    invoice.has_made_up_prices = True

    printed = text_of(*pages(invoice))

    assert "単価の一部に架空の値を使用しています。" in printed
    assert "お支払いは不要" not in printed


def test_variant_kanji_print_in_the_one_embedded_font():
    (page,) = pages(steps.billed_customer(name="髙橋 宮﨑 𠮷田 ก"))

    (font,) = (font.get_object() for font in page["/Resources"]["/Font"].values())
    assert "NotoSansCJKjp" in font["/BaseFont"]
    assert "/FontFile3" in font["/DescendantFonts"][0]["/FontDescriptor"]
    # The Thai letter is the control: one that the font lacks prints as a box, and cannot be read back.
    assert missing(page, "髙橋 宮﨑 𠮷田", "ก") == ["ก"]


def test_markup_and_line_breaks_in_a_name_stay_text():
    invoice = steps.billed_customer()
    name = '#panic("x") *a* $b$ ] \\ // <b>&amp;</b> %(total)s\n= c\r\n#pagebreak()'
    invoice.buyer["name"] = invoice.seller["name"] = name

    (page,) = pages(invoice)

    assert text_of(page).count(squeezed(name)) == 2


def test_long_names_and_sixty_lines_flow_onto_numbered_pages():
    invoice = steps.billed_customer()
    invoice.buyer |= {"name": "W" * 200, "address": "長" * 300, "site_address": "M" * 300}
    line = invoice.lines.values().get(position=2)
    InvoiceLine.objects.bulk_create(
        InvoiceLine(**line | {"id": None, "position": n, "label_ja": f"項目{n}番", "note_ja": "根拠" * 40})
        for n in range(8, 61)
    )

    printed = pages(invoice)

    assert len(printed) > 1
    assert re.findall(r"項目(\d+)番", text_of(*printed)) == [str(n) for n in range(8, 61)]
    assert not missing(printed[0], *(invoice.buyer[name] for name in ("name", "address", "site_address")))
    assert max(map(len, re.findall("W+", printed[0].extract_text()))) < 40
    for number, page in enumerate(printed, start=1):
        assert not missing(page, invoice.number, f"{number} / {len(printed)}")
        assert "番根拠" not in text_of(page) or "項目・計算根拠" in text_of(page)


def test_the_chart_shows_earlier_bills_and_no_zero_for_a_month_without_one():
    steps.billed_customer()

    history = document.content(bill_march())["history"]

    assert [month["kwh"] for month in history] == [None] * 11 + [372, 672]


def test_an_invoice_gives_the_same_bytes_whatever_changes_later(retailer, time_machine):
    invoice = steps.billed_customer()
    first = pdf.render(invoice)

    Customer.objects.update(name="見本 太郎", address="別の町")
    Plan.objects.update(name_en="Renamed")
    retailer.name = "別のでんき"
    retailer.save()
    assert pdf.render(bill_march()) != first
    time_machine.move_to("2033-01-01")
    invoice.refresh_from_db()

    assert pdf.render(invoice) == first


@pytest.mark.django_db(transaction=True)
def test_threads_each_get_their_own_invoice():
    invoices = [steps.billed_customer(), bill_march()]

    def render(invoice):
        with translation.override("en"), contextlib.closing(connection):
            return pdf.render(invoice)

    with ThreadPoolExecutor(4) as threads:
        rendered = list(threads.map(render, invoices * 6))

    assert rendered == [pdf.render(invoice) for invoice in invoices] * 6


def test_the_response_is_a_named_pdf_that_no_cache_keeps():
    invoice = steps.billed_customer()

    response = pdf.response(invoice)

    assert response.content == pdf.render(invoice)
    assert response["Content-Type"] == "application/pdf"
    assert response["Content-Disposition"] == f'inline; filename="invoice-{invoice.number}.pdf"'
    assert response["Cache-Control"] == "private, no-store"
