"""An API on wsgiref that says what it was sent. It prints a line for each thing that a test waits for."""
import hashlib
import json
import os
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server


class Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True


class Handler(WSGIRequestHandler):
    def get_environ(self):
        # wsgiref keeps only a decoded path.
        return {**super().get_environ(), "target": self.requestline.split(" ")[1]}

    def log_message(self, *args):
        pass


def say(event, environ):
    os.write(1, f"{event} {environ['target']}\n".encode())


def wait_for_close(environ):
    environ["wsgi.input"].read()
    say("closed", environ)


def silent(environ, start_response):
    wait_for_close(environ)
    start_response("200 OK", [])
    return []


def endless(environ, start_response):
    start_response("200 OK", [])
    yield b"first"
    wait_for_close(environ)


def broken(environ, start_response):
    start_response("200 OK", [("Content-Length", "100")])
    yield b"first"


def early(environ, start_response):
    start_response("403 Forbidden", [("Content-Length", "2")])
    yield b"no"
    wait_for_close(environ)


def own_headers(environ, start_response):
    start_response("302 Found", [("Location", "/a%2Fb"), ("Set-Cookie", "a=1"), ("Set-Cookie", "b=2")])
    return []


def wide_header(environ, start_response):
    start_response("200 OK", [("Content-Length", "6"), ("X-Name", "日本".encode().decode("latin-1"))])
    return [b"a body"]


def echo(environ, start_response):
    length = int(environ["CONTENT_LENGTH"] or 0)
    body = environ["wsgi.input"].read(min(length, 1))
    say("reading", environ)
    body += environ["wsgi.input"].read(length - len(body))
    if len(body) < length:
        say("closed", environ)
    seen = {
        "method": environ["REQUEST_METHOD"],
        "target": environ["target"],
        "type": environ["CONTENT_TYPE"],
        "headers": {name[5:]: value for name, value in environ.items() if name.startswith("HTTP_")},
        "body": body[:1000].decode("latin-1"),
        "sha1": hashlib.sha1(body).hexdigest(),
    }
    start_response("200 OK", [("Content-Type", "application/json")])
    return [json.dumps(seen).encode()]


ROUTES = {route.__name__: route for route in (silent, endless, broken, early, own_headers, wide_header)}


def app(environ, start_response):
    say("called", environ)
    return ROUTES.get(environ["PATH_INFO"].split("/")[-1], echo)(environ, start_response)


server = make_server("127.0.0.1", 0, app, Server, Handler)
print(f"http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
