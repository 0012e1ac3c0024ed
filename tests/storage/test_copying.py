import random

import pytest

from storage.disk import copying

OLD = random.Random(0).randbytes(700_000)


@pytest.mark.parametrize(
    "new",
    [OLD, OLD[:300_000], OLD + OLD, OLD[:500_000] + b"!" + OLD[500_001:]],
    ids=["same", "shorter", "longer", "edited"],
)
def test_a_copy_with_a_head_start_is_exact_and_spares_readers(new, tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "WORTH_A_HEAD_START", 0)
    monkeypatch.setattr(copying, "_ROOM_LEFT", 0)
    source, target = tmp_path / "source", tmp_path / "target"
    target.write_bytes(OLD)
    with target.open("rb") as reader:
        with copying.head_start(target):
            source.write_bytes(new)
        assert len(list(tmp_path.iterdir())) == 3
        copying.copy_file(source, target)
        assert reader.read() == OLD
    assert target.read_bytes() == new
    assert sorted(tmp_path.iterdir()) == [source, target]


def test_there_is_no_head_start_on_a_disk_short_of_room(tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "WORTH_A_HEAD_START", 0)
    monkeypatch.setattr(copying, "_ROOM_LEFT", 2**60)
    (target := tmp_path / "target").write_bytes(OLD)
    with copying.head_start(target):
        pass
    assert list(tmp_path.iterdir()) == [target]
