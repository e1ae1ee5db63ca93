"""One HTTP request to an address that holds a secret.

It uses urllib, which logs nothing: httpx logs every address, and puts it in its errors.
"""

import os
import re
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException
from urllib.parse import urlsplit

from marketfiles import limits
from schedmodel.errors import DayaheadError, InputError


class UnreachableError(DayaheadError):
    """No whole answer came. The message is the cause, and has no part of the address."""


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    retry_after_s: int | None


def url_from(variable: str, default: str | None = None) -> str | None:
    """Read a web address from the environment. A wrong one is refused without being shown."""
    url = os.environ.get(variable, "").strip() or default
    if url and not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?([/?][!-~]*)?", url):
        raise InputError(
            f"{variable} is not a web address. Write it as https://host/path, "
            "with no spaces and no user name."
        )
    return url


def send(url: str, timeout_s: float, json_body: bytes | None = None) -> Answer:
    """GET the address, or POST the body to it. Redirections are answers, and are not followed."""
    headers = {"User-Agent": "dayahead"}
    headers |= {"Content-Type": "application/json"} if json_body else {}
    try:
        return _answer(urllib.request.Request(url, json_body, headers), timeout_s)
    except (OSError, HTTPException, ValueError, OverflowError) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        if isinstance(cause, TimeoutError):
            what = f"no answer within {timeout_s:g} s"
        else:
            what = getattr(cause, "strerror", None) or type(cause).__name__
    raise UnreachableError(what)  # outside the handler, so that it carries no trace of the address


def _answer(request: urllib.request.Request, timeout_s: float) -> Answer:
    is_local = urlsplit(request.full_url).hostname in ("127.0.0.1", "localhost", "::1")
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.ProxyHandler({} if is_local else None))
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.HTTPSHandler())
    with opener.open(request, timeout=timeout_s) as response:
        # The socket's time-out is for each read, so it never ends an answer that trickles in.
        body, deadline = bytearray(), time.monotonic() + timeout_s
        while piece := response.read1(1 << 16):
            body += piece
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(body) > limits.FILE_BYTES.most:
                raise OSError(0, "the answer is too large")
        if response.length:
            raise OSError(0, "the answer was cut short")
        wait = re.fullmatch(r"[0-9]{1,9}", response.headers.get("Retry-After", "").strip())
        return Answer(response.status, bytes(body), int(wait[0]) if wait else None)
