"""What every request passes first: its Host, its Origin, the token and the limit of size."""

import hashlib
import hmac
import re
from collections.abc import Awaitable, Callable

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from testplan.web.refusals import Refused
from testplan.web.settings import MEGABYTE, Settings

SIGN_IN = "/sign-in"
OPEN_TO_ALL = (SIGN_IN, "/static/result.css", "/static/pages.css", "/static/icon.svg")
UPLOADS_TO = re.compile("/api/ingest|/read|/analyses/.*")
SIGN_IN_BYTES = 10_000
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

Refuse = Callable[[Request, Refused], Awaitable[Response]]


def cookie_of(token: str) -> tuple[str, str]:
    """A signed-in browser's cookie. It goes to every port of a host, so it is not the token itself."""
    digest = hmac.new(token.encode(), b"testplan pages", hashlib.sha512).hexdigest()
    return f"testplan-{digest[:8]}", digest[64:]


def same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode("utf-8", "replace"), secret.encode())


class Guards:
    def __init__(self, app: ASGIApp, settings: Settings, refuse: Refuse) -> None:
        self._app, self._settings, self._refuse = app, settings, refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        most, too_large = self._size_limit(request)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:  # a chunked body states no length
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        try:
            self._check_host(request)
            self._check_origin(request)
            self._check_token(request)
            if int(request.headers.get("content-length", 0)) > most:
                raise Refused(413, "limit", too_large)
        except Refused as refusal:
            return await (await self._refuse(request, refusal))(scope, receive, with_headers)
        return await self._app(scope, counting, with_headers)

    def _check_host(self, request: Request) -> None:
        host = request.headers.get("host", "")
        parts = re.fullmatch(r"([\w.-]+|\[[\da-fA-F:.]+\])(:\d+)?", host, re.A)
        if not parts or not self._settings.answers_to(parts[1]):
            raise Refused(
                403,
                "forbidden",
                f'this service does not answer to the name "{host[:80]}". Use the address that it printed, '
                "or start it with --allow-host NAME.",
            )

    def _check_origin(self, request: Request) -> None:
        """A bench's script sends neither header. A browser sends them, and a page cannot forge them."""
        headers, host = request.headers, request.headers["host"].lower()
        origin, site = headers.get("origin"), headers.get("sec-fetch-site", "none")
        ours = origin is None or origin.lower() in (f"http://{host}", f"https://{host}")
        followed_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        if not ours or not (site in ("same-origin", "none") or followed_link):
            raise Refused(
                403, "forbidden", "a page of another site sent this request. Use the service's own pages."
            )

    def _check_token(self, request: Request) -> None:
        token = self._settings.token
        if token is None or request.scope["path"] in OPEN_TO_ALL:
            return
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        name, value = cookie_of(token)
        as_bearer = scheme.lower() == "bearer" and same(given.strip(), token)
        if not (as_bearer or same(request.cookies.get(name, ""), value)):
            raise Refused(
                401,
                "token",
                "this service needs its token. Send the header Authorization: Bearer TOKEN, or sign in.",
            )

    def _size_limit(self, request: Request) -> tuple[int, str]:
        path, form = request.scope["path"], request.headers.get("content-type", "").lower()
        if form.startswith("multipart/form-data") and UPLOADS_TO.fullmatch(path):
            most = self._settings.upload_bytes
            advice = "Compress the file with gzip, use `testplan ingest`, or raise --max-upload"
        else:
            most = SIGN_IN_BYTES if path == SIGN_IN else self._settings.body_bytes
            advice = "Send a large log to /api/ingest, and then name the dataset"
        return most, f"the request is over the limit of {most / MEGABYTE:g} MB. {advice}."
