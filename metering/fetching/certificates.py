"""Client certificates and certificate authorities, from the files that staff upload to a TLS context."""

import secrets
import ssl
import tempfile
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import httpx
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12
from django.views.decorators.debug import sensitive_variables

from core.messages import Refusal, msg

MOST_BYTES = 256 * 1024


@dataclass(frozen=True)
class ClientCertificate:
    subject: str
    expires_at: datetime
    pem: bytes = field(repr=False)
    """The private key, then the certificate and its chain."""


@sensitive_variables()
def read_pkcs12(content: bytes, password: str) -> ClientCertificate:
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, TypeError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise Refusal(msg("The password is wrong, or this is not a PKCS#12 file (.p12 or .pfx).")) from None
    if key is None or certificate is None:
        raise Refusal(msg("The file must hold both the certificate and its private key."))
    pem = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, serialization.NoEncryption())
    pem += b"".join(each.public_bytes(Encoding.PEM) for each in (certificate, *chain))
    tls_context(pem, authorities="")
    return ClientCertificate(_subject(certificate), certificate.not_valid_after_utc, pem)


def read_authorities(content: bytes) -> str:
    """Reads CA certificates in PEM or DER, and returns them as PEM.

    Only certificates are kept, whatever else the file holds.
    """
    try:
        if b"-----BEGIN" in content:
            found = x509.load_pem_x509_certificates(content)
        else:
            found = [x509.load_der_x509_certificate(content)]
    except (ValueError, x509.InvalidVersion):
        raise Refusal(msg("This is not a certificate in PEM or DER form.")) from None
    return "".join(each.public_bytes(Encoding.PEM).decode() for each in found)


def authority_names(authorities: str) -> list[str]:
    return [_subject(each) for each in x509.load_pem_x509_certificates(authorities.encode())]


@sensitive_variables()
def tls_context(pem: bytes, *, authorities: str) -> ssl.SSLContext:
    """Builds a TLS context that presents the client certificate.

    It always verifies the server: against `authorities` alone, or else against the public ones.
    """
    # Python loads a key only from a file, so it goes there under a password that is never stored.
    password = secrets.token_hex(32).encode()
    locked = serialization.load_pem_private_key(pem, None).private_bytes(
        Encoding.PEM, PrivateFormat.PKCS8, serialization.BestAvailableEncryption(password)
    )
    try:
        context = (
            ssl.create_default_context(cadata=authorities) if authorities else httpx.create_ssl_context()
        )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "client.pem"
            path.write_bytes(locked + pem[pem.index(b"-----BEGIN CERTIFICATE") :])
            context.load_cert_chain(path, password=password)
    except ssl.SSLError as error:
        raise Refusal(msg("TLS cannot use the certificate: {cause}.", cause=error.reason)) from None
    return context


def _subject(certificate: x509.Certificate) -> str:
    return certificate.subject.rfc4514_string()
