"""The result.h5 of a reliability analysis: the problem and the result, each as JSON text."""

import json
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter

from ddla.model.problem import Problem
from ddla.reliability.result import Reliability
from ddla.storage.hdf5 import Format

RELIABILITY = Format("ddla-reliability", 2, sealed=True)


def write_reliability(path: Path, identity: str, problem: Problem, result: Reliability) -> None:
    record = {
        "identity": identity,
        "problem": json.dumps(problem.document()),
        "problem_file": problem.file and str(problem.file),
        "result": json.dumps(asdict(result)),
    }
    RELIABILITY.write(path, record)


def read_reliability(path: Path) -> tuple[Problem, Reliability]:
    """Version 1 has no `modes` or `pf_union`: they are left empty, and its `pf` as it was."""
    record = RELIABILITY.read(path)
    problem = Problem.from_document(json.loads(record["problem"]), record["problem_file"])
    return problem, TypeAdapter(Reliability).validate_python(json.loads(record["result"]))
