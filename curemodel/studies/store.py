"""Running a study so that it can be stopped at any time and taken up again."""

import json
from collections.abc import Callable
from pathlib import Path

from curemodel import __version__
from curemodel.studies.answers import Record
from curemodel.studies.replications import Batch, replicate
from curemodel.workers.runner import Runner

_BETWEEN_SAVES = 20


def _file(folder: Path, batch: Batch) -> Path:
    """Named after all that the records depend on, so that results of other settings are never mixed in."""
    resampling = f"-bootstrap{batch.replicates}" if batch.study == "coverage" else ""
    return folder / f"{batch.study}-{batch.scenario}-seed{batch.seed}{resampling}-v{__version__}.jsonl"


def _read(path: Path) -> dict[int, Record]:
    records = {}
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else []:
        try:
            record = json.loads(line)
        except json.JSONDecodeError:
            continue  # cut off when a run was stopped; that replication is simply done again
        records[record["number"]] = record
    return records


def run_study(
    batch: Batch, replications: int, folder: Path, runner: Runner, tell: Callable[[int], None]
) -> list[Record]:
    """The first `replications` records, computing those not in the folder. `tell` hears the progress."""
    folder.mkdir(parents=True, exist_ok=True)
    path = _file(folder, batch)
    records = _read(path)
    missing = [number for number in range(replications) if number not in records]
    for start in range(0, len(missing), _BETWEEN_SAVES):
        numbers = missing[start : start + _BETWEEN_SAVES]
        lines = [json.dumps(record) for record in runner.map(replicate, batch, numbers, label="Simulating")]
        with path.open("a", encoding="utf-8") as file:
            file.write("\n" + "\n".join(lines))
        tell(replications - len(missing) + start + len(numbers))
    records = _read(path)
    return [records[number] for number in range(replications)]
