import errno

import pytest

from pviring.errors import PviringError
from pviring.output import whole_file


def fail_midway(path):
    with whole_file(path) as partial:
        partial.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "beats.csv"
    path.write_text("old")
    with pytest.raises(PviringError, match=r"beats\.csv: cannot write: No space left"):
        fail_midway(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("beats.csv", "old")]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "new" / "target")
    with whole_file(tmp_path / "link") as partial:
        partial.write_text("whole")
    assert (tmp_path / "new" / "target").read_text() == "whole"


def test_a_private_file_stays_private_and_a_read_only_one_stays_whole(tmp_path):
    path = tmp_path / "beats.csv"
    path.touch(0o600)
    with whole_file(path) as partial:
        partial.write_text("new")
    assert path.stat().st_mode & 0o777 == 0o600
    path.chmod(0o400)
    with pytest.raises(PviringError, match="read-only"):
        fail_midway(path)
