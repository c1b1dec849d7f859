import pickle
import resource
import time
import tracemalloc

import h5py
import numpy as np
import pytest

from ddla.errors import InputError
from ddla.events import ignore
from ddla.storage.checkpoint import FORMAT, Checkpoint
from ddla.storage.spool import HELD_BYTES, Spool


def opened(folder, identity="a", resume=True, force=False, emit=ignore):
    return Checkpoint.open(folder, identity, resume, force, emit)


def saved(folder, times):
    checkpoint = opened(folder)
    for count in range(times):
        checkpoint.put("state", {"count": count, "name": "strip", "x": np.arange(50.0) + count})
        checkpoint.save()
    return checkpoint


def truncate(path):
    path.write_bytes(path.read_bytes()[:700])


def alter(path):
    with h5py.File(path, "r+") as file:
        file["records/state/x"][3] += 1e-9


def renumber(path):
    with h5py.File(path, "r+") as file:
        file.attrs["version"] = FORMAT.version + 1


def test_records_come_back_as_they_were(tmp_path):
    record = {
        "a/b %2F": {"none": None, "empty": {}, "text": "", "long": "é" * 70_000},
        "numbers": {"flag": True, "count": 2**40, "third": 1 / 3, "infinite": -np.inf},
        "arrays": {"none": np.zeros((0, 2)), "turned": np.eye(2, 3).T, "mask": np.ones(2, bool)},
    }
    heard = []
    checkpoint = opened(tmp_path, emit=heard.append)
    assert not checkpoint.resumed and "starting afresh" in heard[0].text
    checkpoint.put("kept", record)
    checkpoint.put("dropped", {})
    checkpoint.drop("dropped")
    checkpoint.save()
    again = opened(tmp_path)
    assert again.resumed and again.get("dropped") is None
    np.testing.assert_equal(again.get("kept"), record)
    assert again.get("kept")["numbers"]["flag"] is True
    assert opened(tmp_path, resume=False).get("kept") is None


def test_without_a_folder_nothing_is_kept():
    checkpoint = Checkpoint()
    checkpoint.put("state", {})
    checkpoint.save()
    assert checkpoint.get("state") is None and not checkpoint.due()


@pytest.mark.parametrize(
    ("damage", "words"), [(truncate, "truncated"), (alter, "checksum"), (renumber, "newer")]
)
def test_a_bad_file_is_named_and_the_previous_one_used(tmp_path, damage, words):
    saved(tmp_path, 2)
    damage(tmp_path / "checkpoint.h5")
    heard = []
    assert opened(tmp_path, emit=heard.append).get("state")["count"] == 0
    assert words in heard[0].text and "checkpoint.h5" in heard[0].text
    (tmp_path / "checkpoint.previous.h5").unlink()
    with pytest.raises(InputError, match=rf"checkpoint\.h5: .*{words}"):
        opened(tmp_path)
    assert not opened(tmp_path, force=True).resumed


def test_no_flipped_bit_is_misread(tmp_path):
    record = saved(tmp_path, 1).get("state")
    path = tmp_path / "checkpoint.h5"
    good, refused = path.read_bytes(), 0
    for place in range(0, len(good), 7):
        path.write_bytes(good[:place] + bytes([good[place] ^ 1 << place % 8]) + good[place + 1 :])
        try:
            np.testing.assert_equal(opened(tmp_path).get("state"), record)
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("resume", [False, True])
def test_another_problems_checkpoint_is_spared(tmp_path, resume):
    saved(tmp_path, 2)
    with pytest.raises(InputError, match="different problem"):
        opened(tmp_path, "b", resume)
    assert opened(tmp_path, "b", resume, force=True).get("state") is None


def test_a_full_disk_keeps_the_last_good_checkpoint(tmp_path):
    saved(tmp_path, 1)
    heard = []
    checkpoint = opened(tmp_path, emit=heard.append)
    checkpoint.put("large", {"x": np.ones(100_000)})
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        checkpoint.save()
        checkpoint.save()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert ["could not be written" in notice.text for notice in heard] == [False, True]
    assert opened(tmp_path).get("state")["count"] == 0
    assert not list(tmp_path.glob(".*"))
    checkpoint.save()
    assert opened(tmp_path).get("large")["x"].sum() == 100_000


def test_dear_checkpoints_are_spaced_out(tmp_path, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    checkpoint, spent = opened(tmp_path), 0.0
    while now[0] < 1000:
        now[0] += 1
        checkpoint.put("state", {})
        if checkpoint.due():
            checkpoint.save(gathering_seconds=2.0)
            spent += 2.0
    assert 0.02 < spent / now[0] < 0.05


def test_a_passing_record_is_read_back_from_the_file(tmp_path):
    checkpoint, values = Checkpoint(tmp_path), np.arange(3.0)
    checkpoint.save_transient("iterate", {"values": values}, 0.0)
    values += 1
    assert checkpoint.get("iterate")["values"].tolist() == [0, 1, 2]


def test_the_parts_of_a_large_record_are_written_and_read_without_being_held(tmp_path):
    def part(number):
        return np.arange(500_000.0).reshape(-1, 2) + number

    count, checkpoint = 20, opened(tmp_path)
    tracemalloc.start()
    spool = checkpoint.spool()
    parts = {str(number): spool.put({"x": part(number)}) for number in range(count)}
    checkpoint.save_transient("iterate", {"parts": parts}, 0.0)
    del parts
    found = opened(tmp_path).get("iterate")["parts"]
    assert all(np.array_equal(found[str(number)]["x"], part(number)) for number in range(count))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < count * part(0).nbytes / 2
    assert np.array_equal(pickle.loads(pickle.dumps(found["19"]))["x"], part(19))
    assert [path.name for path in tmp_path.iterdir()] == ["checkpoint.h5"]


def test_an_iterate_that_does_not_fit_leaves_the_last_one_in_the_checkpoint(tmp_path):
    opened(tmp_path).save_transient("iterate", {"x": np.zeros(10_000)}, 0.0)
    checkpoint, limits = opened(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        checkpoint.save_transient("iterate", {"x": np.ones(10_000)}, 0.0)
        checkpoint.save()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not opened(tmp_path).get("iterate")["x"].any()


def test_a_dropped_iterate_is_not_read_back_from_the_file(tmp_path):
    checkpoint = opened(tmp_path)
    checkpoint.save_transient("iterate", {"count": 1}, 0.0)
    assert checkpoint.get("iterate") == {"count": 1}
    checkpoint.drop("iterate")
    assert checkpoint.get("iterate") is None


def test_parts_that_the_disk_refuses_stay_in_memory(tmp_path):
    array = np.zeros(3_000_000)
    assert opened(tmp_path / "absent").spool().put(array) is array


def test_a_large_field_waits_in_a_file_or_else_in_memory(tmp_path):
    rows = HELD_BYTES // 8
    on_disk, refused = (Spool(folder).zeros((rows, 2)) for folder in (tmp_path, tmp_path / "none"))
    assert isinstance(on_disk.base, np.memmap)
    assert refused.flags.owndata
    on_disk[[0, -1]] = 1
    assert on_disk.sum() == 4
    assert not list(tmp_path.iterdir())
