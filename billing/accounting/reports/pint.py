"""A stored invoice as JP PINT (Peppol) XML."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import translation
from lxml import etree
from lxml.builder import ElementMaker

from billing.accounting.reports.net_amounts import NetLine, _with_rates
from billing.invoicing.invoices import display
from billing.models import Invoice
from contracts.models import Customer
from core import _peppol
from core.messages import Refusal, msg
from core.models import Retailer
from core.money import plain
from core.periods import DAY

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
    return Endpoint(*_peppol.parse_id(text).split(":", 1))


def _seller(given: Endpoint | None) -> Endpoint:
    """Returns the endpoint given, or else the retailer's. JP PINT refuses a file without it (ibr-081)."""
    if text := ":".join(given) if given else Retailer.require().peppol_id:
        return parse_endpoint(text)
    raise Refusal(msg("JP PINT needs your Peppol ID. Enter it on the retailer's page in the admin."))


def _buyer(given: Endpoint | None, customer: Customer) -> Endpoint:
    """Returns the endpoint given, or else the customer's (ibr-080).

    It is an address for delivery, so the customer's present one is used.
    """
    if text := ":".join(given) if given else customer.peppol_id:
        return parse_endpoint(text)
    raise Refusal(
        msg(
            "JP PINT needs the Peppol ID of customer {number}. Enter it on the customer's page in the admin.",
            number=customer.number,
        )
    )


def loaded(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Returns the invoices with the related rows that `as_xml` reads loaded in advance."""
    return invoices.select_related("customer", "cancellation", "replaces__cancellation").prefetch_related(
        "lines__charge"
    )


def as_xml(invoice: Invoice, *, seller: Endpoint | None = None, buyer: Endpoint | None = None) -> str:
    """Returns the invoice as JP PINT XML.

    The Peppol IDs default to the stored ones. It refuses if either is missing, or the invoice is cancelled.
    """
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
            _cac.AccountingSupplierParty(_party(invoice.seller, _seller(seller))),
            _cac.AccountingCustomerParty(_party(invoice.buyer, _buyer(buyer, invoice.customer))),
            _delivery(invoice.buyer),
            *_amounts(invoice),
        )
    etree.cleanup_namespaces(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True).decode()


def _text(name: str, text: str) -> list[Element]:
    """Returns a list of one text element, or of none for blank text, since Peppol allows no empty element."""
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
    days = []
    for line in invoice.lines.all():
        if line.original_start_date and line.original_end_date:
            days += [line.original_start_date, line.original_end_date - DAY]
        elif line.charge:
            days.append(line.charge.charge_date)
    return min(days), max(days)


def _address(name: str, street: str, postal_code: str = "") -> Element:
    country = _cac.Country(_cbc.IdentificationCode("JP"))
    zone = _text("PostalZone", postal_code.replace("-", ""))
    return _cac(name, *_text("StreetName", street), *zone, country)


def _vat() -> Element:
    return _cac.TaxScheme(_cbc.ID("VAT"))


def _party(details: dict[str, str], endpoint: Endpoint) -> Element:
    party = _cac.Party(_cbc.EndpointID(endpoint.identifier, schemeID=endpoint.scheme))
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


def _category(name: str, rate: Decimal | None) -> Element:
    """Returns a tax category: S with its rate, or O (outside the scope of tax), which must have none."""
    code = [_cbc.ID("O")] if rate is None else [_cbc.ID("S"), _cbc.Percent(plain(rate))]
    return _cac(name, *code, _vat())


def _amounts(invoice: Invoice) -> Iterator[Element]:
    lines, rounding = _with_rates(invoice)
    nets: dict[Decimal | None, int] = {}
    for line, rate in lines:
        nets[rate] = nets.get(rate, 0) + line.yen
    subtotals = [
        _cac.TaxSubtotal(
            _yen("TaxableAmount", nets[rate]), _yen("TaxAmount", tax), _category("TaxCategory", rate)
        )
        for rate, tax in [*((each.rate, each.tax) for each in invoice.totals_by_rate), (None, 0)]
        if rate in nets
    ]
    yield _cac.TaxTotal(_yen("TaxAmount", invoice.tax), *subtotals)
    net = sum(nets.values())
    yield _cac.LegalMonetaryTotal(
        _yen("LineExtensionAmount", net),
        _yen("TaxExclusiveAmount", net),
        _yen("TaxInclusiveAmount", net + invoice.tax),
        _yen("PayableRoundingAmount", rounding),
        _yen("PayableAmount", invoice.total),
    )
    for position, (line, rate) in enumerate(lines, start=1):
        yield _line(position, line, rate)


def _line(position: int, line: NetLine, rate: Decimal | None) -> Element:
    """Returns an `InvoiceLine` element.

    The price is for the whole quantity, so that it is exact. A price may not be negative, so the quantity
    carries the sign.
    """
    quantity, unit = (line.kwh, "KWH") if line.kwh else (1, "H87")
    return _cac.InvoiceLine(
        _cbc.ID(str(position)),
        *_text("Note", line.note),
        _cbc.InvoicedQuantity(plain(-quantity if line.yen < 0 else quantity), unitCode=unit),
        _yen("LineExtensionAmount", line.yen),
        _cac.Item(*_text("Name", line.label), _category("ClassifiedTaxCategory", rate)),
        _cac.Price(_yen("PriceAmount", abs(line.yen)), _cbc.BaseQuantity(plain(quantity), unitCode=unit)),
    )


def _warnings(invoice: Invoice) -> list[str]:
    marks = {
        "見本：架空の事業者の請求書です。": invoice.seller["is_fictional"],
        "架空の単価を含みます。": invoice.has_made_up_prices,
    }
    return [mark for mark, applies in marks.items() if applies]
