# An API behind the gateway. Each of the gateway's headers is percent-encoded UTF-8.
import os
from urllib.parse import unquote
from wsgiref.simple_server import make_server


def app(environ, start_response):
    user = unquote(environ["HTTP_X_OAUTH_USER"])
    scopes = [unquote(scope) for scope in environ["HTTP_X_OAUTH_SCOPES"].split()]
    if "profile" not in scopes:
        start_response("403 Forbidden", [("Content-Type", "text/plain")])
        return [b"This call needs the scope profile."]
    start_response("200 OK", [("Content-Type", "text/plain; charset=utf-8")])
    return [f"Hello, user {user}".encode()]


server = make_server("127.0.0.1", int(os.environ.get("PORT", 8000)), app)
print(f"http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
