import zipfile

import numpy as np
import pytest

from support.commands import command
from ticlog.errors import RecordingError
from ticlog_training.data.corpus import read_people


@pytest.fixture
def downloads(corpus_dir, tmp_path):
    with zipfile.ZipFile(corpus_dir / "originals.zip") as archive:
        archive.extractall(tmp_path / "downloads")
    return tmp_path / "downloads"


def error_g_and_dps(ours, theirs):
    """The RMS difference, away from the ends, where resamplers differ."""
    rows = slice(20, min(len(ours.samples), len(theirs.samples)) - 20)
    squares = (ours.samples[rows] - theirs.samples[rows]) ** 2
    return np.sqrt(squares[:, :3].mean()), np.sqrt(squares[:, 3:].mean())


def test_the_publishers_files_convert_to_the_corpus(downloads, corpus_dir, tmp_path, run_ticlog):
    done = run_ticlog("corpus", downloads, "--out", tmp_path / "corpus")
    assert "neck-fallalld: 1 file\n" in done.stdout
    people = read_people(tmp_path / "corpus")
    assert len({person.set_name for person in people}) == 5
    for person in people:
        (known,) = [p for p in read_people(corpus_dir, person.set_name) if p.name == person.name]
        assert (person.split, person.may_ship) == (known.split, known.may_ship)
        known_clips = list(known.clips())
        for clip in person.clips():
            alike = [other for other in known_clips if other.activity == clip.activity]
            error_g, error_dps = min(error_g_and_dps(clip, other) for other in alike)
            assert clip.rate_hz == alike[0].rate_hz
            assert error_g < 0.002 and error_dps < 0.2, (person.set_name, clip.activity)

    with pytest.raises(RecordingError, match="holds a corpus already"):
        command("corpus", downloads, "--out", tmp_path / "corpus")


@pytest.mark.parametrize("pattern", ["*D1_A013_T01_G.dat", "s03.txt", "*_gyro_watch.txt"])
def test_a_cut_off_download_is_named(downloads, pattern, tmp_path):
    (path,) = downloads.rglob(pattern)
    path.write_bytes(path.read_bytes()[:3000].rpartition(b",")[0])
    with pytest.raises(RecordingError, match=f"{path.name}.*again"):
        command("corpus", downloads, "--out", tmp_path / "corpus")
    assert not (tmp_path / "corpus").exists()


def test_a_folder_without_downloads_is_refused(tmp_path, run_ticlog):
    done = run_ticlog("corpus", tmp_path, "--out", tmp_path / "corpus", fails=True)
    assert "no files of a known set" in done.stderr
