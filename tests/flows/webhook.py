"""A webhook on 127.0.0.1 that keeps what it is sent."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

TOKEN = "token-in-the-address"


class Webhook(HTTPServer):
    """`replies` holds the status and headers of its next answers, after which it gives `status`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Keeper)
        self.calls, self.paths, self.headers, self.replies, self.status = [], [], [], [], 200
        self.url = f"http://127.0.0.1:{self.server_port}/{TOKEN}"
        self.section = f'[alerts]\nwebhook_url = "{self.url}"\n'

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,)).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def about(self, words):
        return [call for call in self.calls if words in (call["error"] or "")]


class _Keeper(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.calls.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.server.paths.append(self.path)
        self.server.headers.append(self.headers)
        status, headers = self.server.replies.pop(0) if self.server.replies else (self.server.status, {})
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass
