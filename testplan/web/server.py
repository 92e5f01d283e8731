"""Running the application until it is stopped."""

import signal
import socket
import sys
from contextlib import suppress

import uvicorn

from testplan.errors import InputError, StoreError
from testplan.store.connection import reading
from testplan.web.app import create_app
from testplan.web.settings import Settings
from testplan.web.workers import Workers

SECONDS_TO_FINISH = 5


def serve(settings: Settings, port: int) -> None:
    if not settings.db.parent.is_dir():
        raise StoreError(f"there is no folder {settings.db.parent} for the store. Check --db.")
    with reading(settings.db):  # a store that cannot be used is refused now, not at every request
        pass
    workers = Workers(settings.workers, settings.waiting)
    with _listening(settings.host, port) as listener:
        app = create_app(settings, workers)
        app.openapi()  # it takes a second, which would otherwise hold up every request
        config = uvicorn.Config(
            app,
            log_level="warning",
            lifespan="off",
            ws="none",
            server_header=False,
            timeout_graceful_shutdown=SECONDS_TO_FINISH,
        )
        print(f"Serving {settings.db} at {_address(settings.host, listener)}", file=sys.stderr)
        print("Press Ctrl+C to stop.", file=sys.stderr, flush=True)
        # uvicorn raises the signal again once it has stopped, and the workers are yet to be ended.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(config).run([listener])
        finally:
            workers.close()


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host.strip("[]"), port), family=family, backlog=1024)
    except (OSError, TypeError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}. Check --host and --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, listener: socket.socket) -> str:
    bound, port = listener.getsockname()[:2]
    name = socket.gethostname() if bound in ("0.0.0.0", "::") else f"[{bound}]" if ":" in host else host
    return f"http://{name}:{port}/"
