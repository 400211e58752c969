"""A provider on oauthlib's endpoints, for the client's tests. Its dialog approves at once."""
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

from oauthlib.oauth1 import RequestValidator, ResourceEndpoint, WebApplicationServer

KEY, SECRET, PUBLIC_KEY = "k" * 20, "consumer secret", sys.argv[1]
secrets, callbacks, verifiers, nonces = {}, {}, {}, set()


class Validator(RequestValidator):
    enforce_ssl = False
    dummy_client = dummy_request_token = dummy_access_token = "d" * 20

    def validate_timestamp_and_nonce(self, key, timestamp, nonce, request, **tokens):
        is_new = nonce not in nonces
        nonces.add(nonce)
        return is_new

    def validate_client_key(self, key, request):
        return key == KEY

    def get_client_secret(self, key, request):
        return SECRET

    def get_rsa_key(self, key, request):
        return PUBLIC_KEY

    def save_request_token(self, token, request):
        secrets[token["oauth_token"]] = token["oauth_token_secret"]
        callbacks[token["oauth_token"]] = request.redirect_uri

    save_access_token = save_request_token

    def get_request_token_secret(self, key, token, request):
        return secrets.get(token, "")

    get_access_token_secret = get_request_token_secret

    def validate_request_token(self, key, token, request):
        return token in secrets

    validate_access_token = validate_request_token

    def verify_request_token(self, token, request):
        return token in secrets

    def invalidate_request_token(self, key, token, request):
        del secrets[token]

    def get_redirect_uri(self, token, request):
        return callbacks[token]

    def save_verifier(self, token, verifier, request):
        verifiers[token] = verifier["oauth_verifier"]

    def validate_verifier(self, key, token, verifier, request):
        return verifiers.get(token) == verifier

    def get_realms(self, *args):
        return []

    get_default_realms = get_realms

    def validate_realms(self, *args, **kwargs):
        return True

    validate_requested_realms = validate_redirect_uri = validate_realms


provider, resources = WebApplicationServer(Validator()), ResourceEndpoint(Validator())
ENDPOINTS = {
    "/request_token": provider.create_request_token_response,
    "/authorize": provider.create_authorization_response,
    "/access_token": provider.create_access_token_response,
}


def resource(*request):
    is_valid, _ = resources.validate_protected_resource_request(*request)
    return {}, "", 200 if is_valid else 401


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        endpoint = ENDPOINTS.get(self.path.split("?")[0], resource)
        sent = {name.title(): value for name, value in self.headers.items()}
        headers, answer, status = endpoint("http://" + sent["Host"] + self.path, self.command, body, sent)
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write((answer or "").encode())

    do_POST = do_PUT = do_GET


server = HTTPServer(("127.0.0.1", 0), Handler)
print("port %d." % server.server_port, flush=True)
server.serve_forever()
