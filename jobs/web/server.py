"""Listening, and deciding who may ask."""

import hmac
import signal
import socket
import sys
from collections.abc import Callable
from ipaddress import ip_address

from flask import Response, request
from waitress.server import create_server

from jobs.settings.variables import is_loopback
from jobs.web.site import make_site, plain
from monitor.errors import InputError
from storage.disk.folder import DataFolder


def serve(
    folder: DataFolder, password: str | None, host: str, port: int, announce: Callable[[str], None]
) -> None:
    """Until stopped."""
    site = make_site(folder)
    listener = _bound(host, port, has_password=bool(password))
    site.before_request(lambda: _refusal(password))
    server = create_server(site, sockets=[listener], ident="varmon", max_request_body_size=1024)
    address, port = listener.getsockname()[:2]
    announce(f"Serving on http://{f'[{address}]' if ':' in address else address}:{port}/")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.run()


def _bound(host: str, port: int, *, has_password: bool) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(
            host.strip("[]") or "0.0.0.0", port, type=socket.SOCK_STREAM
        )[0]
        if not (has_password or ip_address(address[0]).is_loopback):
            raise InputError(
                f"On {host}, others could read the pages, so they need a password. Set "
                "VARMON_WEB__PASSWORD, or leave out --host."
            )
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot listen on {host}, port {port}: {cause}.") from None


def _refusal(password: str | None) -> Response | None:
    if not password:
        # Another site's script could reach this port under that site's own name.
        is_local = is_loopback(f"http://{request.host}")
        return None if is_local else plain("Under this name, the pages need web.password.", 403)
    login = request.authorization
    given = (login.password or login.token or "") if login else ""
    if hmac.compare_digest(given.encode(), password.encode()):
        return None
    refusal = plain("Give the password, with any user name.", 401)
    refusal.headers["WWW-Authenticate"] = 'Basic realm="varmon", charset="UTF-8"'
    return refusal
