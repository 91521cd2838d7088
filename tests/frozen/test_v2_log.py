"""What firmware 2 logged must always open. Never remake these files in v2/.

Both are from simulated motion on a virtual board. Its first batch was erased. The second, with a
walk in it, is handed over and kept. The third, in which the IMU slept and woke, is unsynced.
"""

import gzip
from pathlib import Path

from support.virtual_boards import needs_micropython
from ticlog.board.install.bundle import build_bundle
from ticlog.link import open_usb_board
from ticlog.store.batches import split_log
from ticlog_hil import micropython
from ticlog_hil.virtual import VirtualBoard

V2 = Path(__file__).parent / "v2"
RECORDS = (V2 / "log-records.bin").read_bytes()


def test_activity_and_waking_read_the_same():
    walk, night = split_log(RECORDS)
    assert [(tic.start_ms, tic.activity) for tic in walk.tics] == [
        *[(90466, 0), (92426, 0), (94466, 0)],
        *[(121506, 1), (131526, 1)],
        *[(146466, 0), (148466, 0)],
    ]
    assert [(*span, span.activity) for span in walk.spans + night.spans] == [
        (15076, 105216, 0, 0, 0),
        (105216, 140216, 0, 0, 1),
        (140216, 155157, 0, 0, 0),
        (155157, 855327, 1, 0, None),
        (855327, 856547, 3, 8, None),
        (856547, 862317, 1, 0, None),
        (862317, 875407, 0, 0, 0),
    ]


@needs_micropython
def test_todays_firmware_knows_what_was_erased_kept_and_allowed(tmp_path):
    (tmp_path / "flash.bin").write_bytes(gzip.decompress((V2 / "flash.bin.gz").read_bytes()))
    with VirtualBoard(tmp_path, speed=0, powered=False) as board:
        board.write_files(build_bundle(micropython.mpy_format()).files)
        board.power_on()
        with open_usb_board(board.port) as link:
            assert (link.identity.log_id, link.identity.wearer_mark) == (1929827588, b"anna")
            assert link.read_kept(0) == (76, RECORDS)
            assert link.read_log(0) == (184, RECORDS[108:])
            assert link.status()["radio_motion"]
