"""A fictional operator's server on 127.0.0.1, which demands a client certificate."""

import contextlib
import ssl
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import trustme
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

from metering.fetching import certificates, operations
from tests.support import files

NOW = datetime(2026, 2, 12, 3, tzinfo=UTC)
PASSWORD = "合言葉 open sesame"
CA = trustme.CA()
LIST = "the list"
ERROR_PAGE = "<!DOCTYPE html><html><body>ただいまメンテナンス中です</body></html>".encode("cp932")


def client_p12(ca=CA, **validity):
    issued = ca.issue_cert("retailer.example.com", common_name="Fictional retailer", **validity)
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
    certificate = x509.load_pem_x509_certificate(issued.cert_chain_pems[0].bytes())
    locked = serialization.BestAvailableEncryption(PASSWORD.encode())
    return pkcs12.serialize_key_and_certificates(b"client", key, certificate, None, locked)


def add_operator(url, name="Chubu", p12=None, **more):
    certificate = certificates.read_pkcs12(p12 or client_p12(), PASSWORD)
    given = {"authorities": CA.cert_pem.bytes().decode(), "now": NOW} | more
    return operations.save_operator(name=name, url=url, certificate=certificate, **given)


def delivery(update=0, kwh="0.25", start="2026-01-10", end="2026-02-10"):
    """A zip's name and content."""
    xml = files.monthly_xml(files.point(start, end, kwh=kwh))
    return files.monthly_name(end, update, ".zip"), files.zipped({files.monthly_name(end, update): xml})


def list_page(entries):
    pairs = (f'rfilename{n}:"{name}",rfilesize{n}:"{size}"' for n, (name, size) in enumerate(entries, 1))
    return f"<html><body>受信可能ファイル<comment>{','.join(pairs)}</comment></body></html>".encode("cp932")


def answer(body=b"", status=200, length="true", **headers):
    """`length` is what Content-Length claims; None leaves the end to the closing of the connection."""

    def send(handler):
        handler.send_response(status)
        if length is not None:
            handler.send_header("Content-Length", len(body) if length == "true" else length)
        for name, value in headers.items():
            handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(body)

    return send


def stall(handler):
    answer(b"PK", length=999)(handler)
    handler.server.closing.wait()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        name = parse_qs(url.query)["file"][0] if url.path == "/bp/FileReceiver" else url.path
        name = LIST if name == "/bp/FileListReceiver" else name
        server.asked.append(name)
        if name in server.faults:
            server.faults[name](self)
        elif name == LIST:
            answer(list_page((name, len(content)) for name, content in server.files.items()))(self)
        else:
            answer(server.files[name])(self)

    def log_message(self, *_):
        pass


class OperatorServer(ThreadingHTTPServer):
    """Serves `files` by name. `faults` answer instead, for a name or for `LIST`."""

    def __init__(self, certified_as="127.0.0.1"):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.faults, self.asked, self.closing = {}, {}, [], threading.Event()
        self.url = f"https://127.0.0.1:{self.server_port}/bp"
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.verify_mode = ssl.CERT_REQUIRED
        CA.issue_cert(certified_as).configure_cert(self.tls)
        CA.configure_trust(self.tls)

    def finish_request(self, request, address):
        with contextlib.suppress(OSError), self.tls.wrap_socket(request, server_side=True) as secured:
            super().finish_request(secured, address)

    def offer(self, name, content):
        self.files[name] = content
        return name

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()
