"""An LTI tool made of python3-lti. It answers a launch with what it made of it, as JSON."""
import json
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

from lti import ToolProvider
from oauthlib.oauth1 import RequestValidator

SECRET = sys.argv[1]


class Validator(RequestValidator):
    enforce_ssl = False
    dummy_client = "dummy"

    def check_client_key(self, key):
        return True

    def check_nonce(self, nonce):
        return True

    def validate_client_key(self, key, request):
        return key == "my-lms"

    def validate_timestamp_and_nonce(self, *args, **kwargs):
        return True

    def get_client_secret(self, key, request):
        return SECRET


def work(tool, action):
    if action == "read":
        answer = tool.post_read_result()
    elif action == "delete":
        answer = tool.post_delete_result()
    else:
        answer = tool.post_replace_result(action)
    return {"code": str(answer.code_major), "description": str(answer.description), "score": str(answer.score)}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        fields = dict(parse_qsl(body, keep_blank_values=True))
        url = f"http://{self.headers['Host']}{self.path}"
        tool = ToolProvider.from_unpacked_request(SECRET, fields, url, dict(self.headers))
        seen = {"valid": tool.is_valid_request(Validator()), "name": tool.lis_person_name_full}
        if seen["valid"] and "custom_do" in fields:
            seen.update(work(tool, fields["custom_do"]))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(seen).encode())


server = HTTPServer(("127.0.0.1", 0), Handler)
print(f"port {server.server_port}.", flush=True)
server.serve_forever()
