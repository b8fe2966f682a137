import csv
import io


def csv_rows(response):
    """Excel needs the byte order mark to read Japanese."""
    assert response.content.startswith(b"\xef\xbb\xbf")
    assert response["Content-Disposition"].startswith("attachment")
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))
