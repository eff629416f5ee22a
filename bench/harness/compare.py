"""Times PAST, DuckDB, ClickHouse and PostgreSQL on the same files in one run, and fails if their answers differ."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import chart, clickhouse_store, duckdb_store, past_store, postgres_store
from .table import spell_time
from .workload import QUERIES, SHAPES, Result, Workload, generate

PEERS = {"duckdb": duckdb_store, "clickhouse": clickhouse_store, "postgresql": postgres_store}
PEER_KEYS = 200  # The peers are asked about the first so many of the objects that PAST is asked about.


def differences(ours: Result, theirs: Result) -> list[str]:
    """Edges of one second may come in any order."""
    return [
        f"{query} number {number}"
        for query in QUERIES
        for number, answer in enumerate(theirs.answers[query])
        if answer != (sorted if query == "trace" else list)(ours.answers[query][number])
    ]


def ratios_of(ours: Result, theirs: Result) -> dict[str, float]:
    times = {name: theirs.seconds[name] / seconds for name, seconds in ours.seconds.items()}
    return times | {"disk": theirs.disk_bytes / ours.disk_bytes}


def table(workload: Workload, ours: Result, peers: dict[str, Result]) -> str:
    def cell(result: Result, name: str) -> str:
        size = f"{result.disk_bytes / workload.edge_count:.1f} B"
        text = size if name == "disk" else spell_time(result.seconds[name])
        return text if result is ours else f"{text} | {ratios_of(ours, result)[name]:.1f}"

    head = [f"`{workload.kind}`, {workload.edge_count / 1e6:.3g} million edges", "PAST"]
    head += [title for peer in peers for title in (peer, "Ratio")]
    rows = [[name, *(cell(result, name) for result in (ours, *peers.values()))] for name in chart.MEASURES]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run compare", description=__doc__)
    parser.add_argument("--workloads", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--scale", type=float, default=1.0, help="1 is about 50 million edges")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--chart", type=Path, help="where to draw the ratios, as SVG or PNG")
    options = parser.parse_args()
    ratios: chart.Ratios = {}
    faults: list[str] = []
    for kind in options.workloads:
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            scratch.chmod(0o755)  # PostgreSQL may run as another user.
            workload = generate(kind, scratch / "files", scale=options.scale, seed=options.seed)
            workload.warm()
            ours = past_store.measure(workload, scratch)
            peers: dict[str, Result] = {}
            for peer in (PEERS[chosen] for chosen in options.peers):
                workload.warm()
                peers[peer.version()] = peer.measure(workload, scratch, workload.keys[:PEER_KEYS])
        print(table(workload, ours, peers), end="\n\n", flush=True)
        ratios[kind] = {peer: ratios_of(ours, theirs) for peer, theirs in peers.items()}
        faults += [f"{kind}, {peer}: {where}" for peer, theirs in peers.items() for where in differences(ours, theirs)]
    if options.chart:
        chart.draw(ratios, options.chart)
    print(f"{len(faults)} answers differ; the first is {faults[0]}" if faults else "All answers agree.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
