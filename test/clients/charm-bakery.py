"""Uses the charm store through macaroonbakery, and prints what it saw as JSON."""
import hashlib
import json
import sys

import requests
from macaroonbakery import httpbakery

store, login, password, charm = sys.argv[1:]
visits = []


def sign_in(url):
    visits.append(url)
    requests.post(url, data={"login": login, "password": password}).raise_for_status()


client = httpbakery.Client(interaction_methods=[httpbakery.WebBrowserInteractor(open=sign_in)])
archive = client.request("GET", f"{store}/{charm}/archive")
archive.raise_for_status()
client.request("PUT", f"{store}/{charm}/meta/extra-info/seen", json=True).raise_for_status()
print(json.dumps({
    "sha384": hashlib.sha384(archive.content).hexdigest(),
    "meta": client.request("GET", f"{store}/{charm}/meta/any?include=extra-info").json()["Meta"],
    "whoami": client.request("GET", f"{store}/whoami").json(),
    "logins": len(visits),
}))
