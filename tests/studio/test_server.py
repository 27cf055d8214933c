"""The studio answers only its own page, and keeps to its folder."""

import http.client
import json
from urllib.parse import urlsplit

from tests.support import contents


def post(studio, route, body=None, **headers):
    address = urlsplit(studio)
    headers = {
        "X-Token": address.query.partition("=")[2],
        "Content-Type": "application/json",
    } | headers
    connection = http.client.HTTPConnection(address.netloc)
    connection.request("POST", route, json.dumps(body or {}), headers)
    answer = connection.getresponse()
    found = answer.status, json.loads(answer.read())
    connection.close()
    return found


def test_it_admits_only_its_own_page_and_keeps_to_its_folder(desk, studio):
    assert studio.startswith("http://127.0.0.1:")
    status, start = post(studio, "/start")
    assert status == 200
    secret = desk.spec("name: Secret", id="secret", folder="elsewhere")
    (desk.folder / "index_specs/link.yaml").symlink_to(secret)
    before, spec = (
        contents(desk.folder),
        start["spec"] | {"text": start["spec"]["text"] + "name: X\n"},
    )
    for header in (
        {"X-Token": "wrong"},
        {"X-Token": ""},
        {"Host": "a.invalid"},
        {"Origin": "http://a.invalid"},
    ):
        assert post(studio, "/save", spec, **header)[0] == 403
    assert post(studio, "/save", **{"Content-Length": "2000000"})[0] == 413
    assert post(studio, "/save", {"text": 3})[0] == 400
    for file in (
        "../elsewhere/secret.yaml",
        str(secret),
        "link.yaml",
        "../data/prices.csv",
        "../new.yaml",
    ):
        for route in ("/file", "/save", "/panel/review"):
            assert post(studio, route, spec | {"file": file, "version": ""})[0] == 422
    assert post(studio, "/open", {"id": "secret"})[0] == 422
    for line in (f"parent: {secret}", "extends: ../elsewhere/secret", "extends: secret"):
        _, answer = post(studio, "/check", {"text": f"spec_version: 1\nid: x\n{line}"})
        assert "Secret" not in json.dumps(answer)
    assert post(studio, "/save", spec | {"version": "older"})[0] == 409
    assert post(studio, "/save", spec | {"file": "", "version": ""})[0] == 409
    assert contents(desk.folder) == before
