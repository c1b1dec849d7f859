"""A MODEL of a run on a core for each rank: its traces, replayed over an assumed network."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

SEND, RECEIVE, END = range(3)  # the kinds of event


@dataclass(frozen=True)
class Network:
    """Each rank's messages leave one after another, while it goes on computing. The processor
    time of sending and of taking a message in, with its copy, is in the traces."""

    latency: float  # seconds
    bandwidth: float  # bytes a second, from each rank

    def __str__(self) -> str:
        return f"{1e6 * self.latency:g} microseconds and {self.bandwidth / 1e9:g} GB/s"


def read_traces(folder: Path) -> list[list[list[float]]]:
    return [
        np.load(path).tolist() for path in sorted(folder.glob("*.npy"), key=lambda p: int(p.stem))
    ]


def replay(traces: list[list[list[float]]], network: Network) -> float:
    """The seconds until the last rank ends."""
    clocks, wires, positions = [0.0] * len(traces), [0.0] * len(traces), [0] * len(traces)
    arrivals: dict[tuple[float, float], list[float]] = defaultdict(list)
    while any(at < len(trace) for at, trace in zip(positions, traces, strict=True)):
        before = sum(positions)
        for rank, trace in enumerate(traces):
            while positions[rank] < len(trace):
                kind, peer, number, seconds, cost = trace[positions[rank]]
                if kind == RECEIVE and number >= len(arrivals[peer, rank]):
                    break
                clocks[rank] += seconds
                if kind == SEND:
                    wires[rank] = max(wires[rank], clocks[rank]) + number / network.bandwidth
                    arrivals[rank, peer].append(wires[rank] + network.latency)
                elif kind == RECEIVE:
                    clocks[rank] = max(clocks[rank], arrivals[peer, rank][int(number)]) + cost
                positions[rank] += 1
        if sum(positions) == before:
            raise ValueError("the traces wait for messages that none of them sends")
    return max(clocks)
