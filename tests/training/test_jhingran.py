import pytest

from ticlog.errors import RecordingError
from ticlog_training.evaluation.jhingran import run_jhingran
from ticlog_training.evaluation.page import jhingran_page


def test_a_short_run_names_activities_far_better_than_chance(corpus_dir):
    results = run_jhingran(corpus_dir, batches=40)
    by_window, by_person, touch_nose = results.values()
    assert by_window.accuracy > 0.7 and by_person.accuracy > 0.5
    tested, everything = (sum(map(sum, result.confusion)) for result in (by_window, by_person))
    assert tested / everything == pytest.approx(0.3, abs=0.001)
    assert touch_nose.missed + touch_nose.false_positive < 0.7
    assert "touch-nose" in jhingran_page(results).html()


def test_a_missing_download_is_named(tmp_path):
    with pytest.raises(RecordingError, match=r"motionsense\.zip"):
        run_jhingran(tmp_path)
