"""The three legs with requests-oauthlib. Prints the link, reads the verifier, prints the echo."""
import sys

from requests_oauthlib import OAuth1Session

url = sys.argv[1]
session = OAuth1Session("demo-key", client_secret="demo-secret", callback_uri="oob")
session.trust_env = False
session.fetch_request_token(url + "/oauth/request_token")
print(session.authorization_url(url + "/oauth/authorize"), flush=True)
session.fetch_access_token(url + "/oauth/access_token", verifier=input())
print(session.post(url + "/api/echo", data={"status": "a b&c"}).text)
