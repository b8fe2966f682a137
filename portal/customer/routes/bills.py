"""Routes for bills, payments, letters and the plan comparison."""

from django.urls import path

from portal.customer.views import bills, comparison, payments

pages = [
    path("bills/", bills.bills, name="bills"),
    path("bills/<slug:number>/", bills.bill, name="bill"),
    path("bills/<slug:number>/pdf/", bills.bill_pdf, name="bill_pdf"),
    path("bills/<slug:number>/slip/", payments.issue_slip, name="issue_slip"),
    path("bills/<slug:number>/slip/pdf/", payments.slip_pdf, name="slip_pdf"),
    path("statements/<int:statement_id>/pdf/", bills.statement_pdf, name="statement_pdf"),
    path("payments/", payments.payments, name="payments"),
    path("payments/<int:payment_id>/receipt/", payments.receipt, name="receipt"),
    path("contracts/<int:contract_id>/compare/", comparison.compare, name="compare"),
    path("contracts/<int:contract_id>/compare/former/", comparison.former_prices, name="former_prices"),
    path("letters/<int:letter_id>/pdf/", payments.letter_pdf, name="letter_pdf"),
]
