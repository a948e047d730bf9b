import http.client
import json
import shutil
import threading
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from tests.app.visitor import FILES, PATIENCE, Visitor
from wearout.app.server import Server


class Client:
    """Asks as the page does, unless told otherwise."""

    def __init__(self, server):
        self.server, parts = server, urlsplit(server.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]
        self.state = {"scenario": {}, "files": {}}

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

    def edit(self, do, **edit):
        """Gives the controls, and keeps the new state."""
        view = self.ask("/edit", {"state": self.state, "edit": {"do": do, **edit}})
        self.state = view.get("state", self.state)
        return view

    def drop(self, *files, register=False):
        """Each is a path, the name of one of the test's files, or a name with its contents."""
        pairs = (one if isinstance(one, tuple) else (Path(one).name, (FILES / one).read_bytes()) for one in files)
        return self.edit("drop", files=[self.upload(*pair) for pair in pairs], register=register)

    def type(self, fields):
        return [self.edit("field", name=name, value=text) for name, text in fields.items()][-1]

    def events(self, **more):
        job, events = self.ask("/start", {"state": self.state, **more})["job"], []
        while True:
            news = self.ask(f"/news/{job}/{len(events)}")
            events += news["events"]
            if news["state"] != "running":
                return events

    def download(self, kind):
        assert self.events(download=kind)[-1]["download"] == kind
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


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on the PATH, so the page cannot be driven in a browser")
    with api.sync_playwright() as playwright:
        api.expect.set_options(timeout=PATIENCE)
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def user(browser, client, capsys):
    """At the page, which must raise no error, load nothing from elsewhere and meet no fault of Wearout's own."""
    with closing(browser.new_page()) as page:
        faults, own = [], (f"http://127.0.0.1:{client.port}/", "data:")
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.on("response", lambda response: response.status < 500 or faults.append(response.url))
        page.goto(client.server.address)
        yield Visitor(page)
        assert faults == []
    assert "Traceback" not in capsys.readouterr().err
