"""A change of name through the admin, which asks twice."""

from portal.staff.base.markup import record_url
from tests.support.admin import main_of, submit, text_of


def change_the_name(client, contract, **typed):
    """Sends the form, and then its review. Returns what the review said."""
    address = record_url(contract, "rename")
    review = submit(client, address, **typed)
    (form,) = main_of(review).xpath(".//form[@method='post']")
    assert client.post(address, dict(form.form_values())).status_code == 302
    contract.refresh_from_db()
    return text_of(review)
