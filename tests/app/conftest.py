import http.client
import json
import threading
from contextlib import closing, contextmanager
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from wearout.app.server import Server


class Client:
    """Asks as the page does, unless told otherwise."""

    def __init__(self, server):
        self.server, parts = server, urlsplit(server.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def send(self, path, body=None, headers=None, **query):
        query = {key: value for key, value in ({"token": self.token} | query).items() if value is not None}
        body = json.dumps(body) if isinstance(body, dict) else body
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request("GET" if body is None else "POST", f"{path}?{urlencode(query)}", body, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def ask(self, path, body=None, **query):
        return json.loads(self.send(path, body, **query)[1])

    def upload(self, name, content):
        return self.ask("/upload", content.encode() if isinstance(content, str) else content, name=name)

    def events(self, fields):
        job, events = self.ask("/start", fields)["job"], []
        while True:
            news = self.ask(f"/news/{job}/{len(events)}")
            events += news["events"]
            if news["state"] != "running":
                return events

    def download(self, fields, kind):
        assert self.events(fields | {"download": kind})[-1]["download"] == kind
        return self.send(f"/download/{kind}")[1]


@contextmanager
def serving():
    with Server() as server:
        thread = threading.Thread(target=server.run)
        thread.start()
        try:
            yield Client(server)
        finally:
            server.stop()
            thread.join()


@pytest.fixture
def client():
    with serving() as found:
        yield found
