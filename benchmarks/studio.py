"""Time an edit in the studio: from the request to the review, and then to the levels."""

import json
import statistics
import subprocess
import sys
import time
import urllib.request

SPEC = """spec_version: 1
id: top
parent: all_country
selection: {rank_by: market_cap, count: %d}
constraints: [{cap: 8%%}]
calendar: {months: [March, June, September, December]}
"""


def seconds_to_each_panel(address: str, count: int) -> list[float]:
    root, _, query = address.partition("/?")
    body, start, found = json.dumps({"text": SPEC % count}).encode(), time.perf_counter(), []
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for route in ("check", "panel/review", "panel/history", "panel/sources"):
        headers = {"Content-Type": "application/json"}
        opener.open(urllib.request.Request(f"{root}/{route}?{query}", body, headers)).read()
        found.append(time.perf_counter() - start)
    return found[1:]


def response_times(*inputs: object) -> list[float]:
    command = [sys.executable, "-m", "factory", "studio", "--no-browser", *map(str, inputs)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            address = server.stdout.readline().strip()
            _, *edits = (seconds_to_each_panel(address, count) for count in (40, 50, 60, 70))
        finally:
            server.terminate()
    return [statistics.median(each) for each in zip(*edits, strict=True)]
