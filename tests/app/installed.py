"""For .ci/run: `python installed.py WEAROUT` takes that command's page from an example to a report."""

import json
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

with subprocess.Popen([sys.argv[1], "app", "--no-browser"], stdout=subprocess.PIPE, text=True) as process:
    try:
        address = process.stdout.readline().strip()

        def ask(path, body=None):
            data = None if body is None else json.dumps(body).encode()
            return build_opener(ProxyHandler({})).open(address.replace("/?", f"/{path}?"), data, 120).read()

        assert b"4. The decision" in ask("")
        example = {"state": {"scenario": {}, "files": {}}, "edit": {"do": "example", "name": "pump"}}
        job = json.loads(ask("start", json.loads(ask("edit", example)) | {"download": "report"}))["job"]
        while json.loads(ask(f"news/{job}/9"))["state"] == "running":
            pass
        assert b"replace at the 8th" in ask("download/report")
    finally:
        process.terminate()
