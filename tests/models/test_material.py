"""What `make shipped` makes of folders of records."""

import numpy as np
import pytest

from pviring.errors import PviringError
from pviring.recordings.files import write_recording
from pviring.recordings.recording import Recording, Signal
from pviring.simulator.session import cohort_member, simulate
from pviring.simulator.variety import NOISE_OHM, varied
from pviring.simulator.vessels import lumen_area
from pviring_models.datasets.corpus import Corpus
from pviring_models.material import find_records, plan_cohorts, write_material


def write_record(path, mmhg):
    path.parent.mkdir(exist_ok=True)
    write_recording(Recording(waveforms={"pressure": mmhg}), path)
    return path


def real_cohorts(*places):
    return [[c for c in part if c.records] for part in plan_cohorts(find_records(places))]


def test_the_last_records_of_each_folder_validate_and_none_is_in_both(tmp_path):
    paths = [
        write_record(tmp_path / folder / f"{n:02}.h5", Signal(np.full(99, count + n), 50))
        for folder, count in (("a", 16), ("b", 9))
        for n in range(count)
    ]
    (tmp_path / "a" / "notes.txt").write_text("not a record")
    cohorts = real_cohorts(tmp_path)
    training, validation = ({r for cohort in part for r in cohort.records} for part in cohorts)
    assert validation == {paths[14], paths[15], paths[24]}
    assert training == set(paths) - validation
    assert real_cohorts(*reversed(paths), tmp_path / "a") == cohorts


@pytest.mark.parametrize(("name", "message"), [("absent", "No such file"), ("", "no pressure")])
def test_a_place_without_records_is_refused(tmp_path, name, message):
    with pytest.raises(PviringError, match=message):
        find_records([tmp_path / name])


@pytest.mark.long
def test_it_leaves_out_a_flat_record_and_resumes(tmp_path):
    write_record(tmp_path / "a" / "1.h5", simulate(0, 0, 30).recording.pressure)
    write_record(tmp_path / "b" / "1.h5", Signal(np.full(1500, 80.0), 50))
    cohorts = [cohort for cohort in real_cohorts(tmp_path)[0] if cohort.visits[0] < 2]
    paths = write_material(tmp_path / "out", cohorts)
    corpus, times = Corpus(list(paths)), [path.stat().st_mtime_ns for path in paths]
    assert (len(cohorts), len(paths), len(corpus.given) > 20) == (4, 2, True)
    assert write_material(tmp_path / "out", cohorts) == paths
    assert [path.stat().st_mtime_ns for path in paths] == times


def test_fingers_to_train_on_run_from_linear_to_stiff_and_from_quiet_to_noisy():
    people = [varied(np.random.default_rng(n), cohort_member(0, n)) for n in range(200)]
    rises = np.array([np.diff(lumen_area(p.wall, np.array([80, 100, 120]))) for p in people])
    bends, noises = rises[:, 1] / rises[:, 0], [person.noise_ohm for person in people]
    assert (np.mean(bends > 0.95) > 0.15, np.mean(bends < 0.6) > 0.15) == (True, True)
    assert (min(noises), max(noises)) == pytest.approx(NOISE_OHM, rel=0.1)
