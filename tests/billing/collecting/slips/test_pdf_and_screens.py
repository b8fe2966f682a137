import pypdfium2
import time_machine
import zxingcpp

from billing.collecting.slips import pdf
from billing.models.slips import Slip, SlipAgent
from portal.staff.base import markup
from tests.support import steps
from tests.support.admin import links_of, staff_with, submit, text_of
from tests.support.payments import pay
from tests.support.slips import add_agent, first_slip


def scanned(content):
    (page,) = pypdfium2.PdfDocument(content)
    (symbol,) = zxingcpp.read_barcodes(page.render(scale=300 / 72).to_pil())
    return symbol, page.get_textpage().get_text_range()


def test_the_printed_barcode_scans_as_gs1_128_and_a_name_stays_text(retailer):
    add_agent()
    invoice = steps.billed_customer(payment_method="convenience_store", name="#panic() *髙橋* " + "長" * 80)
    slip = first_slip()

    symbol, text = scanned(pdf.render(slip))

    assert symbol.symbology_identifier == "]C1"
    assert symbol.text == f"(91)91234567890{invoice.pk:016}02605030012048{slip.barcode[-1]}"
    for words in (
        "払込取扱票",
        "#panic() *髙橋*",
        "12,048 円",
        "2026年5月3日",
        "260503-0-012048",
        "Do not pay",
    ):
        assert words in text


@time_machine.travel("2026-03-02 12:00 +0900")
def test_staff_set_up_the_agent_and_issue_reissue_and_download_a_slip(retailer):
    invoice = steps.billed_customer()
    clerk = staff_with("view_invoice", "view_slip", "add_slip", "view_slipagent", "add_slipagent")
    setup = clerk.get(markup.list_url(SlipAgent)).url
    assert "Write 6 half-width" in text_of(
        submit(clerk, setup, name="A", issuer_code="1", biller_code="67890")
    )
    submit(clerk, setup, name="A", issuer_code="912345", biller_code="67890")

    issue = links_of(clerk.get(markup.record_url(invoice)))["Issue a slip"]
    assert "No invoice has the number" in text_of(submit(clerk, issue, invoice="X"))
    submit(clerk, issue)
    first = Slip.objects.get()
    pay(invoice, 48, "2026-03-01")
    assert "Needs reissuing" in text_of(clerk.get(markup.list_url(Slip, state="outdated")))
    assert "cannot be printed" in clerk.get(markup.record_url(first, "download"), follow=True).text
    assert staff_with("view_slip").post(markup.record_url(first, "reissue")).status_code == 403
    submit(clerk, markup.record_url(first, "reissue"))

    symbol, _ = scanned(clerk.get(markup.record_url(Slip.objects.latest("pk"), "download")).content)
    assert symbol.text[-15:-1] == "1" + "260503" + "0" + "012000"
