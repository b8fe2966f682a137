"""Talking to one operator's server."""

import contextlib
import io
import re
import ssl
import time
from collections.abc import Iterator
from typing import BinaryIO

import httpx

from core.messages import Message, Refusal, msg, quoted
from metering.fetching.listing import Entry, Listing, read_listing

_MOST_LISTING_BYTES = 16 * 1024**2
_MOST_REDIRECTS = 3
_TIMEOUTS_A_REQUEST = 30
"""A request's time limit, in timeouts. A server that trickles never times out, and would keep a worker."""

_HOST = re.compile(rb"[a-z0-9-]{1,63}(\.[a-z0-9-]{1,63})*")
_WEB_PAGE = re.compile(rb"<!doctype html|<html", re.I)


def checked_prefix(text: str) -> str:
    with contextlib.suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(text)
        has_host = _HOST.fullmatch(url.raw_host) and (url.port or 443) in range(1, 65536)
        if url.scheme == "https" and has_host and not url.userinfo and not re.search(r"[?#\s]", text):
            return str(url).rstrip("/")
    raise Refusal(msg("Write an https:// address, with no user name, ? or #."))


class Server:
    def __init__(self, prefix: str, tls: ssl.SSLContext, *, timeout_seconds: float) -> None:
        self._prefix, self._timeout = httpx.URL(checked_prefix(prefix)), timeout_seconds
        # Uncompressed, so that what is counted against the list is what is stored.
        self._client = httpx.Client(
            verify=tls, timeout=timeout_seconds, headers={"Accept-Encoding": "identity"}
        )

    def close(self) -> None:
        self._client.close()

    def list_files(self) -> Listing:
        page = io.BytesIO()
        if self._copy("FileListReceiver", {}, page, most=_MOST_LISTING_BYTES) > _MOST_LISTING_BYTES:
            raise Refusal(msg("The list of files is larger than 16 MiB."))
        return read_listing(page.getvalue())

    def download(self, entry: Entry, target: BinaryIO) -> None:
        size = self._copy("FileReceiver", {"file": entry.name}, target, most=entry.size)
        target.seek(0)
        if _WEB_PAGE.match(target.read(512).lstrip(b"\xef\xbb\xbf \t\r\n")):
            raise Refusal(msg("A web page came instead of the file. It may be an error or maintenance page."))
        if size > entry.size:
            raise Refusal(msg("More than the listed {listed} bytes arrived.", listed=entry.size))
        if size < entry.size:
            raise Refusal(
                msg("Only {size} of the listed {listed} bytes arrived.", size=size, listed=entry.size)
            )

    def _copy(self, page: str, query: dict[str, str], target: BinaryIO, *, most: int) -> int:
        """Copies a response into `target`, and returns how many bytes it read.

        It stops once it is past `most`.
        """
        deadline, size = time.monotonic() + self._timeout * _TIMEOUTS_A_REQUEST, 0
        try:
            with self._get(page, query) as response:
                for chunk in response.iter_raw():
                    size += target.write(chunk)
                    if size > most:
                        break
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("")
        except (httpx.HTTPError, httpx.InvalidURL, ssl.SSLError) as error:
            raise Refusal(_explain(error)) from None
        return size

    @contextlib.contextmanager
    def _get(self, page: str, query: dict[str, str]) -> Iterator[httpx.Response]:
        request = self._client.build_request("GET", f"{self._prefix}/{page}", params=query or None)
        for _ in range(1 + _MOST_REDIRECTS):
            with contextlib.closing(self._client.send(request, stream=True)) as response:
                if response.status_code == httpx.codes.OK:
                    yield response
                    return
            if response.next_request is None:
                raise Refusal(msg("The server answered with HTTP status {code}.", code=response.status_code))
            request = response.next_request
            if (request.url.scheme, request.url.netloc) != (self._prefix.scheme, self._prefix.netloc):
                raise Refusal(msg("The server redirected to another server, which is never followed."))
        raise Refusal(msg("The server keeps redirecting."))


def _explain(error: Exception) -> Message:
    if isinstance(error, httpx.TimeoutException):
        return msg("The server took too long to answer.")
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return msg(
            "The server's certificate was not accepted ({cause}). Check the address and the server's CA.",
            cause=cause.verify_message,
        )
    if isinstance(cause, ssl.SSLError) and "ALERT" in (cause.reason or ""):
        return msg(
            "The server refused the connection ({cause}). Check the client certificate.", cause=cause.reason
        )
    return msg("The connection failed or was cut off: {cause}", cause=quoted(str(error)))
