"""A stored invoice as JP PINT (Peppol) XML."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import translation
from lxml import etree
from lxml.builder import ElementMaker

from billing.invoices import display
from billing.models import Invoice
from billing.reports.net_amounts import NetLine, net_amounts
from core.messages import Refusal, msg, quoted
from core.money import TAX_PERCENT, plain
from core.tables.cells import normalized

_UBL = "urn:oasis:names:specification:ubl:schema:xsd:"
_NAMESPACES: dict[Any, str] = {
    None: f"{_UBL}Invoice-2",
    "cac": f"{_UBL}CommonAggregateComponents-2",
    "cbc": f"{_UBL}CommonBasicComponents-2",
}
_ubl, _cac, _cbc = (ElementMaker(namespace=name, nsmap=_NAMESPACES) for name in _NAMESPACES.values())
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]+")

Element = etree._Element


class Endpoint(NamedTuple):
    """An address on the Peppol network."""

    scheme: str
    identifier: str


def parse_endpoint(text: str) -> Endpoint:
    if parts := re.fullmatch(r"([0-9]{4}):([!-~]{1,130})", normalized(text)):
        return Endpoint(parts[1], parts[2])
    raise Refusal(msg("{value} is not a Peppol ID, such as 0188:1234567890123.", value=quoted(text)))


def loaded(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """With all that `as_xml` reads."""
    return invoices.select_related("cancellation", "replaces__cancellation").prefetch_related("lines__charge")


def as_xml(invoice: Invoice, *, seller: Endpoint | None = None, buyer: Endpoint | None = None) -> str:
    if invoice.is_cancelled:
        raise Refusal(
            msg(
                "Invoice {number} is cancelled. Export its replacement, {new}.",
                number=invoice.number,
                new=invoice.replacement.number,
            )
        )
    with translation.override("ja"):
        root = _ubl.Invoice(
            *_heading(invoice),
            _cac.AccountingSupplierParty(_party(invoice.seller, seller)),
            _cac.AccountingCustomerParty(_party(invoice.buyer, buyer)),
            _delivery(invoice.buyer),
            *_amounts(invoice),
        )
    etree.cleanup_namespaces(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True).decode()


def _text(name: str, text: str) -> list[Element]:
    """Peppol allows no empty element."""
    clean = _NOT_XML.sub(" ", text).strip()
    return [_cbc(name, clean)] if clean else []


def _yen(name: str, amount: int) -> Element:
    return _cbc(name, str(amount), currencyID="JPY")


def _heading(invoice: Invoice) -> Iterator[Element]:
    yield _cbc.CustomizationID("urn:peppol:pint:billing-1@jp-1")
    yield _cbc.ProfileID("urn:peppol:bis:billing")
    yield from _reference(invoice)
    if invoice.total >= 0:
        yield _cbc.DueDate(invoice.due_date.isoformat())
    yield _cbc.InvoiceTypeCode("380")
    yield from _text("Note", " ".join([*_warnings(invoice), *display.standing_notes(invoice)]))
    yield _cbc.DocumentCurrencyCode("JPY")
    first, last = _supplied_days(invoice)
    yield _cac.InvoicePeriod(_cbc.StartDate(first.isoformat()), _cbc.EndDate(last.isoformat()))
    if invoice.replaces:
        yield _cac.BillingReference(_cac.InvoiceDocumentReference(*_reference(invoice.replaces)))


def _reference(invoice: Invoice) -> list[Element]:
    return [_cbc.ID(invoice.number), _cbc.IssueDate(invoice.issue_date.isoformat())]


def _supplied_days(invoice: Invoice) -> tuple[date, date]:
    if invoice.has_days:
        return invoice.start_date, invoice.last_date
    days = [line.charge.charge_date for line in invoice.lines.all() if line.charge]
    return min(days), max(days)


def _address(name: str, street: str, postal_code: str = "") -> Element:
    country = _cac.Country(_cbc.IdentificationCode("JP"))
    zone = _text("PostalZone", postal_code.replace("-", ""))
    return _cac(name, *_text("StreetName", street), *zone, country)


def _vat() -> Element:
    return _cac.TaxScheme(_cbc.ID("VAT"))


def _party(details: dict[str, str], endpoint: Endpoint | None) -> Element:
    party = _cac.Party()
    if endpoint:
        party.append(_cbc.EndpointID(endpoint.identifier, schemeID=endpoint.scheme))
    if number := _text("ID", details.get("number", "")):
        party.append(_cac.PartyIdentification(*number))
    party.append(_address("PostalAddress", details["address"], details["postal_code"]))
    if registration := _text("CompanyID", details.get("registration_number", "")):
        party.append(_cac.PartyTaxScheme(*registration, _vat()))
    party.append(_cac.PartyLegalEntity(*_text("RegistrationName", details["name"])))
    phone, email = details.get("phone", ""), details.get("email", "")
    if contact := _text("Telephone", phone) + _text("ElectronicMail", email):
        party.append(_cac.Contact(*contact))
    return party


def _delivery(buyer: dict[str, str]) -> Element:
    site = _address("Address", buyer["site_address"])
    return _cac.Delivery(_cac.DeliveryLocation(_cbc.ID(buyer["supply_point"]), site))


def _category(name: str, is_taxable: bool) -> Element:
    """O, outside the scope of tax, must have no rate."""
    code = [_cbc.ID("S"), _cbc.Percent(str(TAX_PERCENT))] if is_taxable else [_cbc.ID("O")]
    return _cac(name, *code, _vat())


def _amounts(invoice: Invoice) -> Iterator[Element]:
    lines, rounding = net_amounts(invoice)
    subtotals = [
        _cac.TaxSubtotal(
            _yen("TaxableAmount", sum(line.yen for line in lines if line.is_taxable == is_taxable)),
            _yen("TaxAmount", invoice.tax if is_taxable else 0),
            _category("TaxCategory", is_taxable),
        )
        for is_taxable in sorted({line.is_taxable for line in lines}, reverse=True)
    ]
    yield _cac.TaxTotal(_yen("TaxAmount", invoice.tax), *subtotals)
    net = sum(line.yen for line in lines)
    yield _cac.LegalMonetaryTotal(
        _yen("LineExtensionAmount", net),
        _yen("TaxExclusiveAmount", net),
        _yen("TaxInclusiveAmount", net + invoice.tax),
        _yen("PayableRoundingAmount", rounding),
        _yen("PayableAmount", invoice.total),
    )
    for position, line in enumerate(lines, start=1):
        yield _line(position, line)


def _line(position: int, line: NetLine) -> Element:
    """The price is for the whole quantity, so it is exact. It may not be negative, so the quantity is."""
    quantity, unit = (line.kwh, "KWH") if line.kwh else (1, "H87")
    return _cac.InvoiceLine(
        _cbc.ID(str(position)),
        *_text("Note", line.note),
        _cbc.InvoicedQuantity(plain(-quantity if line.yen < 0 else quantity), unitCode=unit),
        _yen("LineExtensionAmount", line.yen),
        _cac.Item(*_text("Name", line.label), _category("ClassifiedTaxCategory", line.is_taxable)),
        _cac.Price(_yen("PriceAmount", abs(line.yen)), _cbc.BaseQuantity(plain(quantity), unitCode=unit)),
    )


def _warnings(invoice: Invoice) -> list[str]:
    marks = {
        "見本：架空の事業者の請求書です。": invoice.seller["is_fictional"],
        "架空の単価を含みます。": invoice.has_made_up_prices,
    }
    return [mark for mark, applies in marks.items() if applies]
