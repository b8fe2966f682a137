"""Rate limits on applications, for each visitor and each mailbox."""

import hashlib
import ipaddress

from allauth.account.adapter import get_adapter
from django.core.cache import cache
from django.http import HttpRequest

from core.messages import Refusal, msg

HOUR, DAY = 3600, 24 * 3600


def visitor(request: HttpRequest) -> str:
    """Returns a visitor's IP address, or for IPv6 its /64 network, since one household has all of that."""
    address = ipaddress.ip_address(get_adapter().get_client_ip(request))
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.ip_network((address, 64), strict=False))
    return str(address)


def count(what: str, who: str, *, most: int, seconds: int) -> None:
    key = f"limit:{what}:{hashlib.sha256(who.encode()).hexdigest()}"
    try:
        seen = 1 if cache.add(key, 1, seconds) else cache.incr(key)
    except ValueError:
        # It lapsed between the two calls.
        seen = 1
    if seen > most:
        raise Refusal(msg("There have been too many applications. Please try again later, or contact us."))
