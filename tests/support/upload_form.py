"""The admin's upload form, with its preview and its confirmation."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support.admin import main_of, submit

UPLOAD = "/admin/core/importedfile/upload/"


def preview(client, content, kind="contracts", **fields):
    return submit(client, UPLOAD, kind=kind, file=SimpleUploadedFile("契約.csv", content), **fields)


def confirm(client, page):
    (previewed,) = main_of(page).xpath(".//input[@name='previewed']/@value")
    return client.post(UPLOAD, {"previewed": previewed}, follow=True)
