"""A web server on 127.0.0.1 that stands in for ENTSO-E or for a webhook."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

WEBHOOK_SECRET = "w3bh00k-s3cr3t"


class LocalServer:
    """It refuses connections until `start`. `requests` has each query, or each posted JSON.

    `answer` takes a request and gives a body, or a status, a body and perhaps headers. Whatever
    is in `script` is given first, each once.
    """

    def __init__(self, path, answer):
        self.answer, self.script, self.requests = answer, [], []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler, bind_and_activate=False)
        self._server.owner, self._is_up = self, False
        self._server.server_bind()
        self.url = f"http://127.0.0.1:{self._server.server_port}{path}"

    def start(self):
        self._server.server_activate()
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        self._is_up = True
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._is_up:
            self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._respond(dict(parse_qsl(urlsplit(self.path).query)))

    def do_POST(self):
        self._respond(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def _respond(self, request):
        owner = self.server.owner
        owner.requests.append(request)
        given = owner.script.pop(0) if owner.script else owner.answer(request)
        status, body, *headers = given if isinstance(given, tuple) else (200, given)
        body = body.encode() if isinstance(body, str) else body
        with contextlib.suppress(ConnectionError):  # the client may have given up
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | dict(*headers)).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


def webhook_for(desk):
    server = LocalServer(f"/hooks/{WEBHOOK_SECRET}", lambda _: "ok")
    desk.env["DAYAHEAD_ALARM_URL"] = server.url
    return server


def files_with(folder, secret):
    """List the files under a folder that hold a secret, apart from those of Prefect's UI."""
    files = (path for path in folder.rglob("*") if path.is_file() and "ui" not in path.parts)
    return [path for path in files if secret.encode() in path.read_bytes()]
