"""Bringing a file in by each of the ways that users have."""

import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.models import User
from tests.support import steps
from tests.support.admin import main_of, signed_in, submit, text_of
from tests.support.api import bearing, boss_token, described

_UPLOAD = "/admin/core/importedfile/upload/"


def _by_command(kind, content, confirmed, folder):
    (folder / "file.csv").write_bytes(content)
    flags = [f"--{name.replace('_', '-')}" for name in confirmed]
    result = steps.command(f"import_{kind}", *flags, folder / "file.csv")
    return result.status == 0, result.out + result.err


def _in_the_admin(kind, content, confirmed, folder):
    client = signed_in(User.objects.create_superuser(f"{uuid.uuid4().hex}@example.com"))
    ticked = dict.fromkeys(confirmed, "on")
    page = submit(client, _UPLOAD, kind=kind, file=SimpleUploadedFile("file.csv", content), **ticked)
    if previewed := main_of(page).xpath(".//input[@name='previewed']/@value"):
        page = client.post(_UPLOAD, {"previewed": previewed[0]}, follow=True)
    return "The file was refused" not in text_of(page), text_of(page)


def _by_the_api(kind, content, confirmed, folder):
    answers = {name: int(name in confirmed) for name in ("update_customers", "accept_unusual")}
    body = {"kind": kind, "file": SimpleUploadedFile("file.csv", content), **answers}
    response = bearing(boss_token()).post("/api/v1/imports/", body)
    return response.status_code < 300, " ".join(described(response, response.status_code)["messages"])


@pytest.fixture(params=[_by_command, _in_the_admin, _by_the_api], ids=["command", "admin", "api"])
def bring_in(request, retailer, tmp_path):
    """Takes the kind, the content and the options to confirm. Returns whether it was taken, and the words."""
    return lambda kind, content, *confirmed: request.param(kind, content, confirmed, tmp_path)
