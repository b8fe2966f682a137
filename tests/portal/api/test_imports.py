from datetime import timedelta

import pytest
from django.core import serializers
from django.core.files.uploadedfile import SimpleUploadedFile

from core.models import ImportedFile, User
from metering.models import Reading
from portal.models import ApiToken
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import main_of, signed_in, staff_with, submit, text_of
from tests.support.api import bearing, program_with

URL = "/api/v1/imports/"
NEW_TOKEN = f"{list_url(ApiToken)}new/"
UPLOADER = ("view_importedfile", "add_importedfile")
PRICES = files.prices("levy,2026-01,2027-01,4.00", "fuel_unit:chubu-home-1,2026-01,2027-01,1.00")


def send(client, kind="prices", content=PRICES, name="file.csv", **more):
    return client.post(URL, {"kind": kind, "file": SimpleUploadedFile(name, content)} | more)


def issued_to_a_superuser():
    boss = signed_in(User.objects.create_superuser("boss@example.com"))
    page = submit(boss, NEW_TOKEN, name="Nightly upload")
    assert "no-store" in page["Cache-Control"]
    return boss, main_of(page).get_element_by_id("token").text


def test_uploaded_files_become_an_invoice(retailer):
    client = bearing(issued_to_a_superuser()[1])
    readings = files.monthly_xml(files.point("2026-01-10", "2026-02-10"))

    responses = [
        send(client, "contracts", files.table([files.contract_row()])),
        send(client),
        send(client, "readings", readings, files.monthly_name("2026-02-10"), received_date="2026-02-10"),
    ]

    assert [response.status_code for response in responses] == [201] * 3
    assert client.get(responses[2]["Location"]).json() == responses[2].json()
    assert program_with(*UPLOADER, "add_price").get(responses[0]["Location"]).json()["messages"] == [
        "You may not see the kind of record that this file holds."
    ]
    assert responses[2].json()["received_date"] == "2026-02-10"
    assert {file.imported_by.email for file in ImportedFile.objects.all()} == {"boss@example.com"}
    # The working is at `steps.billed_customer`.
    assert [invoice.total for invoice in steps.bill("2026-02-12")] == [12048]


def test_a_repeat_changes_nothing_and_a_refusal_says_why(retailer):
    client = program_with(*UPLOADER, "add_price")

    first, again = send(client), send(client)
    refused = send(client, content=files.prices("levy,2026-01,2026-01,cheap"))

    assert (again.status_code, again.json()["status"], again.json()["id"]) == (
        200,
        "repeated",
        first.json()["id"],
    )
    assert (refused.status_code, refused.json()["status"]) == (422, "refused")
    assert "cheap" in refused.json()["messages"][0]
    in_japanese = client.get(refused["Location"], headers={"Accept-Language": "ja"}).json()
    assert not in_japanese["messages"][0].isascii()


def test_an_upload_needs_the_permissions_that_the_admin_asks_for(retailer, client):
    assert send(client).status_code == send(bearing("wrong")).status_code == 401
    assert send(staff_with(*UPLOADER, "add_price")).status_code == 401
    assert "core.add_importedfile" in send(program_with("add_price")).json()["detail"]
    assert send(program_with(*UPLOADER, "add_reading")).status_code == 403
    assert not ImportedFile.objects.exists()

    location = send(program_with(*UPLOADER, "add_price"))["Location"]
    assert (client.get(location).status_code, program_with().get(location).status_code) == (401, 403)


def test_bad_uploads_are_client_errors(retailer):
    client = program_with(*UPLOADER, "add_price")

    for field, response in [
        ("kind", send(client, "poems")),
        ("file", send(client, content=b"")),
        ("file", client.post(URL, {"kind": "prices", "file": "text"})),
        ("received_date", send(client, received_date="9999-12-31")),
        ("received_date", send(client, received_date="0001-01-01")),
    ]:
        assert (response.status_code, list(response.json()["invalid"])) == (400, [field])
    for status, response in [
        (422, send(client, content=b"\0\xff\xfe", name="\0" + "長" * 300)),
        (415, client.post(URL, "{}", "application/json")),
        (400, client.post(URL, "x", "multipart/form-data")),
        (400, client.post(URL, {str(number): "" for number in range(1001)})),
        (404, client.get(f"{URL}{10**30}/")),
        (404, client.post(URL.rstrip("/"))),
        (405, client.delete(f"{URL}1/")),
    ]:
        assert (response.status_code, response["Content-Type"]) == (status, "application/json")


def test_a_spreadsheet_can_be_told_whose_it_is(retailer):
    client = program_with(*UPLOADER, "add_reading")
    times = [f"{hour:02}:{minute}" for hour in range(24) for minute in ("00", "30")]
    sheet = files.table([{"date": "2026-01-10"} | dict.fromkeys(times, "0.25")])

    assert list(send(client, "readings", sheet, point="4E+20").json()["invalid"]) == ["point"]
    assert send(client, "readings", sheet, point=files.POINT, times="start").status_code == 201
    assert Reading.objects.get().supply_point.number == files.POINT


def test_a_token_is_shown_once_and_works_until_it_is_revoked(db):
    boss, secret = issued_to_a_superuser()
    token = ApiToken.objects.get()

    assert secret not in serializers.serialize("json", [token]) + boss.get(record_url(token)).text
    assert bearing(secret).get(f"{URL}0/").status_code == 404
    assert ApiToken.objects.get().last_used_at
    assert token.expires_at - token.created_at == timedelta(days=365)
    for left, state in [(15, "Valid"), (13, "Expires soon"), (-1, "Expired")]:
        ApiToken.objects.update(expires_at=token.created_at + timedelta(days=left))
        assert state in text_of(boss.get(list_url(ApiToken)))
    ApiToken.objects.update(expires_at=None)
    assert "Revoked" in text_of(submit(boss, record_url(token, "revoke")))
    assert bearing(secret).get(f"{URL}0/").status_code == 401


@pytest.mark.parametrize("lost", ["is_staff", "is_active"])
def test_a_token_stops_when_its_owner_leaves(db, lost):
    client = program_with(*UPLOADER)

    User.objects.update(**{lost: False})

    assert client.get(f"{URL}0/").status_code == 401


def test_only_a_superuser_issues_a_token_for_someone_else(db):
    boss = User.objects.create_superuser("boss@example.com")

    page = submit(staff_with("view_apitoken", "add_apitoken"), NEW_TOKEN, name="Mine", user=boss.pk)

    assert "Select a valid choice" in text_of(page)
    assert not ApiToken.objects.exists()
