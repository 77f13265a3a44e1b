"""Lets through only the requests of the page itself, which knows the secret."""

from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REFUSAL = "This is not the page's address. Open the whole address that `yawcast app` printed."


class Guard:
    """Stands before the application, and refuses a wrong secret, another Host or another Origin."""

    def __init__(self, application: ASGIApp, host: str, secret: str) -> None:
        self.application, self.secret = application, secret
        self.hosts = {host, host.removesuffix(":80")}  # a browser leaves out the usual port

    def _allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        first_step = scope["path"].removeprefix("/").partition("/")[0]
        return (
            len(headers.getlist("host")) == 1
            and headers["host"] in self.hosts
            and set(headers.getlist("origin")) <= {f"http://{host}" for host in self.hosts}
            and compare_digest(first_step.encode(errors="replace"), self.secret.encode())
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self.application if self._allows(scope) else PlainTextResponse(_REFUSAL, 403)
        await answer(scope, receive, send_with_headers)
