"""Time the product beside the floor and its peers, as whole processes, and print a table."""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from studio import response_times

HERE = Path(__file__).parent
REAL = HERE.parent.parent / "shared" / "real"
PRODUCT = (sys.executable, "-m", "factory")
FAMILIES = ("equal_weighted", "gdp_weighted", "world_em_exposure", "value_weighted")
PATTERNS = (
    "sector_stepwise_capped", "hundred_stepwise_capped", "large_band", "small_band", "blue_chip_40",
    "equal_fixed_shares", "dividend_two_stage", "best_in_class", "fundamental_liquid",
    "thematic_ladder", "climate_path",
)  # fmt: skip
PATIENCE = 120  # seconds, for skfolio
TOP_N = """spec_version: 1
id: top
parent: all_country
selection: {rank_by: market_cap, count: 50}
constraints: [{cap: 8%}]
calendar: {months: [March, June, September, December]}
"""
ONE_MORE = """import sys, time, factory
market = factory.load(sys.argv[1])
factory.calculate("equal_weighted", data=market)
start = time.perf_counter()
factory.calculate(sys.argv[2], data=market)
print(time.perf_counter() - start)
"""
LIVE_DAYS = {2: ("2008-07-08", "2008-07-09"), 20: ("2026-06-23", "2026-06-24")}


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    output: str


Run = Callable[[], Timing]


def timed(*command: object) -> Timing:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{command} failed:\n{errors.read()}")
        return Timing(seconds, usage.ru_maxrss / 1e6, output.read())


def median(timings: list[Timing]) -> Timing:
    return sorted(timings, key=lambda each: each.seconds)[len(timings) // 2]


def repeated(run: Run, repeats: int) -> Timing:
    return median([run() for _ in range(repeats)])


def show(work: str, timing: Timing, ratio: str = "") -> None:
    print(f"| {work} | {timing.seconds:.2f} | {timing.gigabytes:.2f} | {ratio} |", flush=True)


def against(work: str, run: Run, base: Run, name: str, repeats: int) -> tuple[Timing, Timing]:
    """The two take turns, since a shared machine's speed changes from minute to minute."""
    timings, bases = [], [base(), base()]
    for _ in range(repeats):
        timings.append(run())
        bases.append(base())
    timing, beside = median(timings), median(bases)
    ratio = timing.seconds / beside.seconds
    show(work, timing, f"{ratio:.2f}x {name}, {beside.seconds:.2f} s")
    return timing, beside


def make(function: str, path: Path, *sizes: int) -> Path:
    """In a process of its own, since a child's peak memory starts at its parent's."""
    if not path.exists():
        code = (
            f"import markets, pathlib, sys; markets.{function}(pathlib.Path(sys.argv[1]), *{sizes})"
        )
        subprocess.run([sys.executable, "-c", code, path], cwd=HERE, check=True)
    return path


def product(*arguments: object) -> Run:
    return partial(timed, *PRODUCT, *arguments)


def history(spec: object, data: Path, *more: object) -> Run:
    out = data.parent / "out"
    return product("calculate", spec, "--data", data, "--tables-only", "--out", out, *more)


def check_level(name: str, timing: Timing, work: Path) -> None:
    ours = float(
        (work / "out/equal_weighted/levels.csv").read_text().splitlines()[-1].split(",")[1]
    )
    theirs = json.loads(timing.output)["level"]
    if abs(ours / theirs - 1) > 1e-9:
        sys.exit(f"{name} ends at {theirs}, and the product at {ours}")


def histories(work: Path, peers: str | None, large: bool) -> None:
    plain = make("plain", work / "plain", 3000, 5040)
    floor = partial(timed, sys.executable, HERE / "others.py", "floor", plain / "prices.parquet")
    first = history("equal_weighted", plain)
    ours, bare = against("Equal weighted, 3,000 x 5,040", first, floor, "the floor", 7)
    check_level("the floor", bare, work)
    timed_peers = ("vectorbt", "bt") if peers else ()
    for name in timed_peers:
        peer = timed(peers, HERE / "others.py", name, plain / "prices.parquet")
        check_level(name, peer, work)
        inside = Timing(json.loads(peer.output)["seconds"], peer.gigabytes, "")
        ratio = inside.seconds / ours.seconds
        show(f"{name}, prices in memory", inside, f"{ratio:.1f}x ours")

    as_csv = make("as_csv", work / "as_csv")
    code = "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])"
    read = partial(timed, sys.executable, "-c", code, as_csv / "prices.csv")
    run = history("equal_weighted", as_csv)
    against("The same from CSV", run, read, "Arrow's read", 5)

    eventful = make("eventful", work / "eventful", 3000, 5040)
    for family in FAMILIES:
        against(f"With events: {family}", history(family, eventful), floor, "the floor", 3)
    slowest_pattern(eventful, floor)
    specs = make("specs", work / "specs", 100)
    against("100 specs", history(specs, eventful), floor, "the floor", 3)
    designing(specs, eventful, floor)
    studio_edits(eventful)
    one_more_day(specs, eventful, floor)
    record_growth(eventful)
    if large:
        run = history("equal_weighted", make("plain", work / "large", 15_000, 10_000))
        against("Equal weighted, 15,000 x 10,000", run, first, "3,000 x 5,040", 3)


def designing(specs: Path, data: Path, floor: Run) -> None:
    run = history(specs, data, "--levels-only")
    against("100 specs, with --levels-only", run, floor, "the floor", 3)
    top = data.parent / "top.yaml"
    top.write_text(TOP_N)
    counts = ",".join(map(str, range(30, 530, 20)))
    vary = (f"--vary=selection.count={counts}", "--vary=constraints.0.cap=4%,5%,8%,10%")
    against("100 variants of a top-N spec", history(top, data, *vary), floor, "the floor", 3)

    def one_more() -> Timing:
        whole = timed(sys.executable, "-c", ONE_MORE, data, top)
        return Timing(float(whole.output), whole.gigabytes, "")

    against("One more top-N index on a loaded market, from Python", one_more, floor, "the floor", 5)
    run = history("minimum_volatility", data, "--from", "2023-06-30")
    against("minimum_volatility, three years", run, floor, "the floor", 3)


def studio_edits(data: Path) -> None:
    markets = {"3,000 x 5,040": ("--data", data)}
    if REAL.is_dir():
        markets["a fund's 262 files"] = ("--parent", REAL / "fund_history/IVV_daily_2024.tar.xz")
    for name, inputs in markets.items():
        review, levels, sources = response_times(*inputs)
        later = f"levels by {levels:.2f} s, attribution by {sources:.2f} s"
        print(f"| An edit in the studio, to its review, on {name} | {review:.2f} | | {later} |")


def slowest_pattern(data: Path, floor: Run) -> None:
    volumes = make("with_volumes", data.parent / "with_volumes.parquet")
    more = {"fundamental_liquid": [f"--table=prices={volumes}"]}
    runs = {name: history(name, data, *more.get(name, ())) for name in PATTERNS}
    name = max(runs, key=lambda each: runs[each]().seconds)
    against(f"The slowest of the gallery's rulebooks: {name}", runs[name], floor, "the floor", 3)


def one_more_day(specs: Path, data: Path, floor: Run) -> None:
    record = data.parent / "record"
    publish = ("publish", specs, "--data", data, "--record", record, "--to")
    for year, (launch, next_day) in LIVE_DAYS.items():
        shutil.rmtree(record, ignore_errors=True)
        show(f"Launching 100 live indexes, in year {year}", product(*publish, launch)())
        work = f"One more day of 100 live indexes, in year {year}"
        against(work, product(*publish, next_day), floor, "the floor", 1)


def record_growth(data: Path) -> None:
    """Over a quarter, so that it takes in one review."""
    record = data.parent / "record"
    shutil.rmtree(record, ignore_errors=True)
    publish = ("publish", "equal_weighted", "--data", data, "--record", record, "--keep-days", 5)
    product(*publish, "--to", "2026-03-24")()
    before = (record / "record.sqlite").stat().st_size
    timing = product(*publish, "--to", "2026-06-23")()
    daily = ((record / "record.sqlite").stat().st_size - before) / 65 / 1000
    show("65 live days of 3,000 names", timing, f"the record gains {daily:.0f} kB a day")


def optimised_review(work: Path, securities: int) -> tuple[Path, Run]:
    folder = work / f"optimiser_{securities}"
    if not folder.exists():
        timed(sys.executable, HERE / "optimiser.py", "make", folder, securities)
    return folder, product(
        *("proforma", folder / "least_risk.yaml", "--review", "2026-05", "--tables-only"),
        *("--parent", folder / "parent.csv", "--current", folder / "parent.csv"),
        *("--table", f"prices={folder / 'prices.parquet'}", "--out", work / "out"),
    )


def optimised_reviews(work: Path, peers: str | None) -> None:
    folder, run = optimised_review(work, 3000)
    ours = repeated(run, 3)
    show("An optimised review of 3,000 securities", ours)
    if not peers:
        return
    skfolio = (peers, HERE / "optimiser.py", "skfolio")
    try:
        done = subprocess.run([*skfolio, folder], capture_output=True, check=True, timeout=PATIENCE)
        name, seconds = "skfolio, returns in memory", json.loads(done.stdout)["seconds"]
    except subprocess.TimeoutExpired:
        name, seconds = "skfolio, stopped with no result", PATIENCE
    ratio = seconds / ours.seconds
    print(f"| {name} | {seconds:.2f} | | {ratio:.1f}x ours |")
    # The answers are compared on a problem that both finish.
    folder, run = optimised_review(work, 500)
    run()
    risk = json.loads(timed(*skfolio, folder).output)["risk"]
    if f"risk is {risk:.2%}" not in (work / "out/least_risk/2026-05/notices.csv").read_text():
        sys.exit(f"skfolio finds another risk: {risk:.2%}")


def downloads(work: Path) -> None:
    out = ("--tables-only", "--out", work / "out")
    few, many = (
        product("calculate", "equal_weighted", f"--table=prices={folder}", *out)
        for folder in (make("price_files", work / f"files_{n}", n, 1260) for n in (100, 1000))
    )
    against("1,000 price files of five years", many, few, "100 files", 1)
    if REAL.is_dir():
        fund = REAL / "fund_history/IVV_daily_2024.tar.xz"
        timing = repeated(product("calculate", "all_country", "--parent", fund, *out), 3)
        show("A fund's 262 daily holdings files", timing)


def filings(work: Path) -> None:
    few, many = (
        product(
            *("proforma", "usa_value_weighted", "--review", "2025-05", "--tables-only"),
            *("--parent", folder / "parent.csv", "--out", work / "out"),
            f"--table=fundamentals={folder / 'companyfacts.zip'}",
        )
        for folder in (make("company_facts", work / f"facts_{n}", n, 20_000) for n in (500, 5000))
    )
    first, timing = few(), many()
    show("Value weights from 500 companies' facts, in a zip of 20,000", first)
    show("From 5,000 companies' facts", timing, f"{timing.seconds / first.seconds:.2f}x 500")


def quick_jobs(work: Path) -> None:
    pandas = partial(timed, sys.executable, "-c", "import pandas")
    against("--help", product("--help"), pandas, "importing pandas", 5)
    validate = product("validate", HERE.parent / "index_specs")
    against("validate, shipped specs", validate, pandas, "importing pandas", 5)
    universe = make("universe", work / "universe.csv", 15_000)
    runs = {
        "Parent from 15,000 securities": (
            "all_country",
            "--review",
            "2026-05",
            "--universe",
            universe,
        )
    }
    if REAL.is_dir():
        runs["GDP pro forma from a 2,327-line fund file"] = (
            *("gdp_weighted", "--review", "2022-05"),
            *("--parent", REAL / "holdings/ACWI_us_2022-03-10.csv"),
            *("--table", f"gdp={REAL / 'gdp/imf_datamapper_2026.csv'}"),
        )
    for name, arguments in runs.items():
        timing = repeated(product("proforma", *arguments, "--out", work / "out"), 5)
        show(f"{name}, with reports", timing)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", metavar="PYTHON", help="a Python that has the peers")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the markets here, for reuse")
    parser.add_argument("--skip-large", action="store_true", help="skip the run that needs 8 GB")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        compileall.compile_dir(HERE.parent / "factory", quiet=1)  # as installing a wheel does
        print("| Work | Seconds | GB | Ratio |\n|---|--:|--:|---|")
        quick_jobs(folder)
        downloads(folder)
        filings(folder)
        optimised_reviews(folder, options.peers)
        histories(folder, options.peers, not options.skip_large)
