"""The page is private. Each test talks only to a server that it has started."""

import json
import re
import signal
import socket
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from wearout.app import uploads
from wearout.app.server import Server
from wearout.app.uploads import plain_name
from wearout.errors import InputError

GAPS = "gap\n410\n350\n280\n300\n190\n170\n120\n130\n80\n60\n"
PRICES = {"costs": {"replacement": "10", "repair": "1"}}
ADDRESSES = {
    "/": None,
    "/upload": b"1",
    "/edit": {},
    "/start": {},
    "/cancel": {},
    "/news/1/0": None,
    "/download/report": None,
}


def test_it_listens_on_this_computer_alone(client):
    assert client.server._socket.getsockname()[0] == "127.0.0.1"
    assert client.send("/")[0] == client.send("/", headers={"Host": f"localhost:{client.port}"})[0] == 200


def test_every_address_needs_the_token_the_host_and_the_origin(client):
    for path, body in ADDRESSES.items():
        for token in (None, "", client.token[:-1], "é"):
            assert client.send(path, body, token=token)[0] == 403
        for host in (f"plant.example:{client.port}", f"127.0.0.1.example:{client.port}", "127.0.0.1", ""):
            assert client.send(path, body, {"Host": host})[0] == 403
        for origin in ("http://plant.example", "null", f"http://127.0.0.1:{client.port + 1}"):
            assert client.send(path, body, {"Origin": origin})[0] == 403
    assert not list(client.server.uploads.folder.iterdir())
    assert client.send("/cancel", {}, {"Origin": f"http://127.0.0.1:{client.port}"})[0] == 200


def test_the_page_loads_nothing_and_runs_only_its_own_script(client):
    _, page, headers = client.send("/")
    (nonce,) = re.findall(r'<script nonce="(.+?)"', page.decode())
    assert headers["Content-Security-Policy"].startswith(f"default-src 'none'; script-src 'nonce-{nonce}';")
    assert not re.search(rb"https?://|\bsrc=", page)


@pytest.mark.parametrize(
    "scenario",
    [
        {"uptime": {"data": "SECRET"}},
        {"uptime": {"data": "../../../FOLDER/secret.csv"}},
        {"uptime": {"data": ["log.csv", "SECRET"]}},
        {"uptime": {"data": "log.csv", "assets": "SECRET"}},
        {"uptime": {"data": "log.csv", "assets": "log.csv#/../../../../FOLDER/secret.csv"}},
        {"uptime": {"data": "log.csv"}, "repair_time": {"data": "SECRET"}},
        {"uptime": {"data": "log.csv"}, "new_model": {"uptime": {"data": "SECRET"}}},
        {"Uptime": {" DATA ": "SECRET"}},
        {"uptime": {"\uff44ata": "SECRET"}},
        {"uptime": {"da\u200bta": "SECRET"}},
        {"uptime": {"data": ["5", "4", "3", "2"], "assets": "SECRET"}},
    ],
)
def test_no_state_can_name_a_file_on_the_computer(client, tmp_path, monkeypatch, scenario):
    (secret := tmp_path / "secret.csv").write_text(GAPS)
    files = client.drop(("log.csv", GAPS))["state"]["files"] | {str(secret): str(tmp_path), "secret.csv": "../../.."}
    opened, usual = [], type(secret).open
    monkeypatch.setattr(type(secret), "open", lambda path, *a, **k: opened.append(path.name) or usual(path, *a, **k))
    text = json.dumps(scenario).replace("SECRET", secret.as_posix()).replace("FOLDER", tmp_path.as_posix())
    client.state = {"scenario": PRICES | json.loads(text), "files": files}
    for more in ({}, {"download": "report"}):
        events = client.events(**more)
        assert events[-1].keys() & {"error", "waiting"}
        assert not any(event.get("part") == "headline" or "download" in event for event in events)
    assert "fields" in client.edit("show")
    assert "fields" in client.edit("drop", files=[[str(secret), str(tmp_path)]], register=False)
    assert "secret.csv" not in opened
    assert "no such example" in client.edit("example", name=str(tmp_path / "secret"))["error"]


def test_no_field_can_name_a_cluster(client):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        client.drop(("log.csv", GAPS))
        client.type({"costs.replacement": "10", "costs.repair": "1"})
        assert any(event.get("part") == "headline" for event in client.events(scheduler=address))
        for rest in (f"scheduler: '{address}'", f"uptime: {{scheduler: '{address}'}}"):
            client.type({"rest": rest})
            assert "unknown key" in client.events()[-1]["error"]
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("../../log.csv", "log.csv"),
        ("C:\\Users\\me\\log.csv", "log.csv"),
        ("C:log.csv:stream", "C_log.csv_stream"),
        ("~log", "_~log"),
        ("..", "file"),
        (".scenario.yaml", "_.scenario.yaml"),
        ("nul.csv", "_nul.csv"),
        ("a\0\n.csv", "a__.csv"),
        ("泵 #2 (copy).xlsx", "泵 #2 (copy).xlsx"),
    ],
)
def test_an_upload_stays_in_its_folder(client, typed, stored):
    assert plain_name(typed) == client.upload(typed, GAPS)[0] == stored
    assert [file.name for file in client.server.uploads.folder.glob("*/*")] == [stored]


def test_uploads_have_the_readers_limit_and_a_refused_one_loses_nothing(client, monkeypatch):
    client.upload("log.csv", GAPS)
    monkeypatch.setattr(uploads, "MAX_BYTES", 1000)
    assert "is over" in client.upload("log.csv", "1\n" * 501)["error"]
    monkeypatch.setattr(uploads, "_MOST_IN_ALL", 500)
    assert "too many large files" in client.upload("other.csv", "1\n" * 250)["error"]
    kept = [file for file in client.server.uploads.folder.parent.rglob("*") if file.is_file()]
    assert [file.read_text() for file in kept if file.name != "running"] == [GAPS]


@pytest.mark.parametrize(
    "body", [b"", b"[1]", b'{"a": 1}', b"[" * 100_000, b"\xff", b'{"a": "' + b"x" * 10**6 + b'"}'], ids=len
)
def test_a_request_that_the_page_would_not_make_is_refused(client, body):
    assert client.send("/start", body)[0] == client.send("/edit", body)[0] == 400


@pytest.mark.parametrize(
    "edit",
    [{"do": "fly"}, {"do": "role", "column": 7, "value": "date"}, {"do": "drop", "files": [1], "register": True}],
)
def test_an_edit_that_the_page_would_not_make_is_refused(client, edit):
    assert "not one that the page makes" in client.edit(**edit)["error"]


def test_a_port_in_use_is_told():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="leave it out"):
        Server(taken.getsockname()[1])


@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_the_uploads_go_when_the_command_stops(tmp_path, monkeypatch, name):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [sys.executable, "-m", "wearout", "app", "--no-browser", "--port", "0"]

    def usual_signals():  # A test run in the background ignores some.
        signal.signal(getattr(signal, name), signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True, preexec_fn=usual_signals) as process:
        try:
            address = process.stdout.readline().strip().replace("/?", "/upload?name=log.csv&")
            build_opener(ProxyHandler({})).open(address, GAPS.encode(), timeout=60).close()
            assert len(list(tmp_path.rglob("log.csv"))) == 1
            process.send_signal(getattr(signal, name))
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert not list(tmp_path.glob("wearout-*"))
