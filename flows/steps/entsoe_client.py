"""Requests to ENTSO-E's Transparency API, with time-outs, pauses and pages."""

import datetime as dt
import os
import time
from urllib.parse import quote_plus, urlencode, urlsplit

from flows.steps.web import Answer, UnreachableError, send, url_from
from marketfiles.entsoe_api import ENDPOINT, Query, Reply
from schedmodel.errors import DayaheadError, InputError

_BUSY = (429, 500, 502, 503, 504)
_PAUSES_S = (1, 4, 15)
_LONGEST_PAUSE_S = 60
_BETWEEN_REQUESTS_S = 0.2  # more than 400 requests a minute earn a ban of ten minutes
_MOST_PAGES = 49
_SHORTEST_UNIQUE_TOKEN = 8


class EntsoeError(DayaheadError):
    """ENTSO-E cannot be reached, or refuses the request."""


class EntsoeClient:
    """The token stays in here: it is in no reply and no error that the client gives out."""

    def __init__(self, timeout_s: float) -> None:
        self._token = os.environ.get("ENTSOE_API_KEY", "").strip()
        if not self._token or not self._token.isprintable():
            raise InputError(
                "ENTSOE_API_KEY holds no token. Set it to the security token of your account on "
                "ENTSO-E's Transparency Platform."
            )
        self._url = url_from("ENTSOE_ENDPOINT_URL") or ENDPOINT
        self._name = f"ENTSO-E at {urlsplit(self._url).netloc}"
        self._timeout_s = timeout_s
        self._next_request_at = 0.0

    def replies(self, query: Query, begin: dt.datetime, end: dt.datetime) -> list[Reply]:
        """Return every page that has data for that time. There is none until it is published."""
        found: list[Reply] = []
        while begin < end:  # a day of 25 hours is too long for a query of one day
            stop, offset = min(end, begin + query.longest), 0
            for _ in range(_MOST_PAGES):
                reply = self._reply(query.between(begin, stop, offset))
                if reply is None or reply in found:
                    break
                found.append(reply)
                if query.series_per_page is None or reply.series < query.series_per_page:
                    break
                offset += reply.series
            begin = stop
        return found

    def _reply(self, parameters: dict[str, str]) -> Reply | None:
        query = urlencode(parameters | {"securityToken": self._token})
        answer = self._patiently(f"{self._url}{'&' if '?' in self._url else '?'}{query}")
        reply, status = Reply.of(self._without_token(answer.body)), answer.status
        if reply.means_no_data(status):
            return None
        if status == 200 and reply.series:
            return reply
        if status in (401, 403):
            raise EntsoeError(f"{self._name} refuses the token ({status}). Check ENTSOE_API_KEY.")
        if status in _BUSY:
            what = "has had too many requests" if status == 429 else "is out of service"
            raise EntsoeError(f"{self._name} {what} ({status}). Fetch again in ten minutes.")
        if reply.reason:
            raise EntsoeError(
                f"{self._name} refuses the request ({status}): {reply.reason!r:.300}. "
                "Check [entsoe] and each unit's eic in fleet.toml."
            )
        raise EntsoeError(
            f"{self._name} answered {status}, with no document that can be read. "
            "Check ENTSOE_ENDPOINT_URL, or fetch again later."
        )

    def _patiently(self, url: str) -> Answer:
        """Ask a busy server up to three more times, and a silent one once more."""
        pauses_s = list(_PAUSES_S)
        while True:
            time.sleep(max(0.0, self._next_request_at - time.monotonic()))
            self._next_request_at = time.monotonic() + _BETWEEN_REQUESTS_S
            try:
                answer = send(url, self._timeout_s)
            except UnreachableError as error:
                if len(pauses_s) < len(_PAUSES_S):
                    raise EntsoeError(
                        f"{self._name} cannot be reached: {error}. Fetch again later, or "
                        "download the file and ingest it."
                    ) from None
                time.sleep(pauses_s.pop(0))
                continue
            asked_s = answer.retry_after_s or 0
            if answer.status not in _BUSY or not pauses_s or asked_s > _LONGEST_PAUSE_S:
                return answer
            time.sleep(max(pauses_s.pop(0), asked_s))

    def _without_token(self, body: bytes) -> bytes:
        """Blank the token wherever a server quotes it. A short one might be a word of the data."""
        before = "" if len(self._token) >= _SHORTEST_UNIQUE_TOKEN else "securityToken="
        for spelling in (self._token, quote_plus(self._token)):
            body = body.replace(f"{before}{spelling}".encode(), f"{before}***".encode())
        return body
