"""A webhook and a mail server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import socketserver
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.paths.append(self.path)
        if self.path == "/moved":
            self.send_response(301)
            self.send_header("Location", "/")
        else:
            if self.server.accepts:
                self.server.messages.append((sent["title"], sent["message"]))
            time.sleep(5 * (self.path == "/slow"))
            self.send_response(200 if self.server.accepts else 503)
        self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                message = email.message_from_bytes(text, policy=email.policy.default)
                self.server.messages.append((message["Subject"], message.get_body(("plain",)).get_content()))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextmanager
def listening(handler):
    """`messages` pairs each title with its body."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.messages, server.accepts, server.place = [], True, f"127.0.0.1:{server.server_address[1]}"
        server.paths = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
