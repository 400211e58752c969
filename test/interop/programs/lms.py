"""An LMS on python3-lti. It takes the tool's configuration URL and the secret, and prints its port."""
import html
import json
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl
from urllib.request import ProxyHandler, build_opener

from lti import OutcomeRequest, OutcomeResponse, ToolConfig, ToolConsumer, ToolProvider
from oauthlib.oauth1 import RequestValidator, SignatureOnlyEndpoint
from oauthlib.oauth1.rfc5849.utils import parse_authorization_header, unescape
from base64 import b64encode
from hashlib import sha1

CONFIG_URL, SECRET = sys.argv[1:]
seen = {}


class Validator(RequestValidator):
    enforce_ssl = False
    client_key_length = (1, 64)
    safe_characters = RequestValidator().safe_characters | {'-'}
    dummy_client = 'dummy'

    def validate_timestamp_and_nonce(self, *args, **kwargs):
        return True

    def validate_client_key(self, key, request):
        return key == 'my-lms'

    def get_client_secret(self, key, request):
        return SECRET


class Lms(BaseHTTPRequestHandler):
    def answer(self, body, kind='text/html'):
        data = body if isinstance(body, bytes) else body.encode()
        self.send_response(200)
        self.send_header('Content-Type', kind + '; charset=utf-8')
        self.end_headers()
        self.wfile.write(data)

    def do_GET(self):
        if self.path == '/seen':
            return self.answer(json.dumps(seen), 'application/json')
        config = ToolConfig.create_from_xml(build_opener(ProxyHandler({})).open(CONFIG_URL).read())
        seen['config'] = {'title': config.title, 'canvas': config.get_ext_params('canvas.instructure.com')}
        origin = 'http://' + self.headers['Host']
        params = {'resource_link_id': '1', 'user_id': '7', 'lis_person_name_full': 'Zoë', 'custom_note': 'a\nb'}
        if self.path == '/pick':
            params.update(
                lti_message_type='ContentItemSelectionRequest', accept_media_types='*/*', data='Zoë\n"<1>"',
                accept_presentation_document_targets='iframe', content_item_return_url=origin + '/picked?course=1')
        else:
            params.update(
                lis_outcome_service_url=origin + '/grades', lis_result_sourcedid='{"id":"<Zoë & 7>"}',
                ext_outcome_data_values_accepted='url,text')
        fields = ToolConsumer('my-lms', SECRET, params=params, launch_url=config.launch_url).generate_launch_data()
        inputs = ''.join(f'<input type="hidden" name="{n}" value="{html.escape(v)}">' for n, v in fields.items())
        self.answer(f'<iframe name="tool"></iframe><form method="post" target="tool" action="{config.launch_url}">'
                    f'{inputs}<button>Launch</button></form>')

    def do_POST(self):
        url = 'http://' + self.headers['Host'] + self.path
        body = self.rfile.read(int(self.headers['Content-Length']))
        if self.path != '/grades':
            fields = dict(parse_qsl(body.decode(), keep_blank_values=True))
            is_valid = ToolProvider.from_unpacked_request(SECRET, fields, url, None).is_valid_request(Validator())
            seen['picked'] = {'valid': is_valid, 'data': fields['data'], 'items': json.loads(fields['content_items'])}
            return self.answer('Added.')

        is_valid, _ = SignatureOnlyEndpoint(Validator()).validate_request(url, 'POST', None, dict(self.headers))
        body_hash = unescape(dict(parse_authorization_header(self.headers['Authorization']))['oauth_body_hash'])
        is_valid = is_valid and body_hash == b64encode(sha1(body).digest()).decode()
        request = OutcomeRequest()
        request.process_xml(body)
        if is_valid and request.operation != 'readResult':
            seen['grade'] = {'for': str(request.lis_result_sourcedid), 'score': request.score}
        response = OutcomeResponse(
            code_major='success' if is_valid else 'failure', severity='status', operation=request.operation,
            description='Done.' if is_valid else 'Wrong signature, Zoë.', score=seen.get('grade', {}).get('score'))
        self.answer(response.generate_response_xml(), 'application/xml')

    def log_message(self, *args):
        pass


server = ThreadingHTTPServer(('127.0.0.1', 0), Lms)
print(f'port {server.server_port}.', flush=True)
server.serve_forever()
