"""A reverse proxy on loopback that serves an API under /pricing, and can misbehave."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PREFIX = "/pricing"


class _Handler(BaseHTTPRequestHandler):
    def body(self):
        return self.rfile.read(int(self.headers.get("Content-Length", 0)))

    def forward(self):
        proxy = self.server
        proxy.requests.append((self.command, self.path))
        if proxy.error_pages:
            # Like nginx, it answers first, and then discards the body unless told to hang up.
            self.send_error(proxy.error_pages.pop(0))
            return None if proxy.hangs_up else self.body()
        if not self.path.startswith(f"{PREFIX}/"):
            return self.send_error(404)
        body = self.body()
        path = self.path.removeprefix(PREFIX)
        answer = proxy.api.request(self.command, path, content=body, headers=dict(self.headers))
        if proxy.answers_to_lose:
            proxy.answers_to_lose -= 1
            return None
        content = proxy.rewrite(answer.content)
        self.send_response(answer.status_code)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = forward  # noqa: N815

    def log_message(self, *_):
        pass


@contextmanager
def proxying(api):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as proxy:
        proxy.api = api
        proxy.url = f"http://127.0.0.1:{proxy.server_port}{PREFIX}"
        proxy.requests = []
        proxy.error_pages = []
        proxy.hangs_up = False
        proxy.answers_to_lose = 0
        proxy.rewrite = lambda content: content
        threading.Thread(target=proxy.serve_forever, args=[0.01]).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
