import os
import signal

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from factory.runs.batches import default_jobs
from tests.support import YEARLY, by_id, contents, near, read_csv

COMMAND = (
    "calculate index_specs equal_weighted gdp_weighted value_weighted world --data data "
    "--tables-only --out "
)


@pytest.fixture
def serial(desk):
    desk.cli("init .")
    desk.spec(YEARLY, "constraints: [{cap: 0.1%}]", id="impossible", folder="index_specs")
    assert "impossible: nothing was written" in desk.cli(COMMAND + "serial", status=1).stderr
    assert len(list((desk.folder / "serial").glob("*/manifest.json"))) == 6
    return contents("serial")


def test_processes_and_single_runs_give_the_same_bytes(desk, serial):
    desk.shell(f"index-factory {COMMAND}jobs --jobs 3", status=1)
    assert contents("jobs") == serial
    desk.cli("calculate gdp_weighted --data data --tables-only --out alone")
    assert contents("alone").items() <= serial.items()


@pytest.mark.parametrize(
    ("more", "said"), [("--strict", "--strict makes them a failure"), ("", "is in the way")]
)
def test_a_process_saves_nothing_that_the_command_would_refuse(desk, more, said):
    desk.data(prices="date,A,B | 2026-01-05,10,10 | 2026-01-06,10,90")  # a jump, and so a warning
    desk.spec("extends: equal_weighted")
    for name in ("mine", "equal_weighted") if not more else ():
        desk.write(f"out/{name}/levels.csv", "A file of the user's own")
    command = "calculate mine.yaml equal_weighted --data data --tables-only --jobs 2 --out out"
    assert desk.shell(f"index-factory {command} {more}", status=1).stderr.count(said) == 2
    assert not list(desk.folder.glob("out/*/manifest.json"))


def test_indexes_of_one_parent_each_get_their_own_treatment_of_an_event(desk):
    desk.data(
        prices="date,A,B,N | 2026-01-05,90,10, | 2026-01-06,60,10,30",
        shares="date,A,B,N | 2026-01-05,1,1,1",
        members="security_id,start | A,2026-01-05 | B,2026-01-05 | N,2026-01-06",
        events="date,type,security_id,new_id,ratio | 2026-01-06,spin_off,A,N,1",
    )
    for order in ("highest", "lowest"):
        selection = f"selection: {{rank_by: market_cap, count: 1, order: {order}}}"
        desk.spec(YEARLY, selection, "events: {spin_off: inherit_factor}", id=order, folder="specs")
    desk.cli("calculate specs --data data --tables-only --out out")
    assert by_id(read_csv("out/highest/holdings.csv")) == near({"A": 2 / 3, "N": 1 / 3})
    assert by_id(read_csv("out/lowest/holdings.csv")) == {"B": 1}
    assert read_csv("out/lowest/event_log.csv")["table_row"].tolist() == ["addition"]


@pytest.mark.parametrize(("indexes", "cores", "jobs"), [(25, 8, 1), (26, 8, 2), (100, 2, 2)])
def test_only_a_long_run_takes_more_processes_unasked(indexes, cores, jobs):
    assert default_jobs(indexes, cores) == jobs


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(desk, serial):
    mark = desk.folder / "killed"

    class DiesOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing":
                try:
                    mark.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=desk.folder / "dask",
    )
    with cluster, Client(cluster) as client:
        client.register_plugin(DiesOnce())
        done = desk.shell(
            f"index-factory {COMMAND}cluster --scheduler {cluster.scheduler_address}", status=1
        )
    assert mark.exists()
    assert "impossible: nothing was written" in done.stderr
    assert contents("cluster") == serial
