import subprocess

import pytest

from tests.support import PROGRAM


@pytest.fixture
def studio(desk):
    """The address of a studio that this test starts, on four companies."""
    desk.data(
        securities="security_id,name,sector,country | A,<img src=x>,Banks,US | B,Bravo,Oil,US | "
        "C,Charlie,Oil,US | D,Delta,Food,US",
        members="security_id,start | " + " | ".join(f"{s},2026-05-01" for s in "ABCD"),
        shares="date,security_id,shares | "
        + " | ".join(f"2026-05-01,{s},{n}" for s, n in zip("ABCD", (4, 3, 2, 1), strict=True)),
        prices="date,A,B,C,D | 2026-05-01,1,1,1,1 | 2026-05-29,1,1,1,1 | 2026-06-01,1,1.1,1,1",
    )
    desk.spec(
        "# The largest few.",
        "selection:",
        "  rank_by: market_cap  # by size",
        "  count: 3",
        "calendar: {months: [May]}",
        folder="index_specs",
    )
    command = [*PROGRAM, "studio", "mine", "--data", "data", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.terminate()
