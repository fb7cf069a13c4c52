"""Scores changepoints against those that people marked: SegAnnDB's regions, and the TCPD series."""

import csv
import gzip
import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.studies.tables import markdown
from msfpop_cli.common.arrays import Floats, Integers

Method = Callable[[Sequence[Floats]], list[Integers]]  # the changepoints of each profile
MARGIN = 5  # values, within which a found change matches a marked one


def label_errors(changepoints: Integers, labels: Integers) -> tuple[int, int]:
    """False positives and false negatives. A label is its number of changes, its start and its end."""
    wanted, starts, ends = labels.T
    found = np.searchsorted(changepoints, ends) - np.searchsorted(changepoints, starts)
    return int((found > wanted).sum()), int((found < wanted).sum())


def cover(changepoints: Integers, marks: Sequence[Sequence[int]], n: int) -> float:
    """How well the found segments overlap each labeller's (van den Burg and Williams 2020)."""
    found, scores = np.unique([0, *changepoints, n]), []
    for marked in marks:
        edges = np.unique([0, *marked, n])[:, None]
        shared = (np.minimum(edges[1:], found[1:]) - np.maximum(edges[:-1], found[:-1])).clip(0)
        lengths = edges[1:] - edges[:-1]
        scores.append((lengths * shared / (lengths + np.diff(found) - shared)).max(1).sum() / n)
    return float(np.mean(scores))


def f1(changepoints: Integers, marks: Sequence[Sequence[int]]) -> float:
    """Precision against all the labellers together, and recall against each. All sets hold 0."""
    found, sets = {0, *changepoints.tolist()}, [{0, *marked} for marked in marks]
    precision = _matches(set().union(*sets), found) / len(found)
    recall = float(np.mean([_matches(marked, found) / len(marked) for marked in sets]))
    return 2 * precision * recall / (precision + recall)


def _matches(marked: set[int], found: set[int]) -> int:
    unused = set(found)
    for place in sorted(marked):
        if near := [(abs(other - place), other) for other in unused if abs(other - place) <= MARGIN]:
            unused.remove(min(near)[1])
    return len(found) - len(unused)


def _find(folder: Path, name: str) -> Path | None:
    places = (folder, folder / "labelled", folder / "tcpd", folder.resolve().parent / "tcpd")
    return next((place / name for place in places if (place / name).exists()), None)


def _groups(path: Path, key: str, *columns: str) -> dict[str, Floats]:
    groups = defaultdict(list)
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as stream:
        for row in csv.DictReader(stream):
            groups[row[key]].append([float(row[column]) for column in columns])
    return {name: np.array(rows) for name, rows in groups.items()}


class Regions:
    """Copy-number profiles, with regions that hold no change or one."""

    def __init__(self, profiles: Path, labels: Path) -> None:
        values = _groups(profiles, "sequence", "logratio")
        regions = _groups(labels, "sequence", "changes", "start", "end")
        self.profiles = [values[name].ravel() for name in regions]
        self.labels = [rows.astype(np.int64) for rows in regions.values()]
        self.header = [f"SegAnnDB errors, of {sum(map(len, self.labels))}", "false", "missed"]

    def scores(self, found: list[Integers]) -> list[int]:
        false, missed = np.sum(list(map(label_errors, found, self.labels)), 0).tolist()
        return [false + missed, false, missed]


class Marks:
    """Series of many kinds, in each of which several people marked the changes."""

    def __init__(self, series: Path, marks: Path) -> None:
        values, by_labeller = _groups(series, "series", "value"), json.loads(marks.read_text())
        self.profiles = [rows.ravel() for rows in values.values()]
        self.marks = [list(by_labeller[name].values()) for name in values]
        self.header = [f"TCPD cover, {len(values)} series", "F1"]

    def scores(self, found: list[Integers]) -> list[float]:
        covers = list(map(cover, found, self.marks, map(len, self.profiles)))
        return [float(np.mean(covers)), float(np.mean(list(map(f1, found, self.marks))))]


SETS = {Regions: ("seganndb.csv.gz", "seganndb.labels.csv"), Marks: ("tcpd.csv", "annotations.json")}


def read_sets(folder: Path) -> list[Regions | Marks]:
    """Those whose files are there."""
    paths = {kind: [path for name in names if (path := _find(folder, name))] for kind, names in SETS.items()}
    return [kind(*found) for kind, found in paths.items() if len(found) == 2]


def table(sets: list[Regions | Marks], methods: dict[str, Method]) -> str:
    body = []
    for name, method in methods.items():
        scores = [score for data in sets for score in data.scores(method(data.profiles))]
        body.append([name, *(f"{score:.3f}" if isinstance(score, float) else score for score in scores)])
    return markdown(["method", *(heading for data in sets for heading in data.header)], body)
