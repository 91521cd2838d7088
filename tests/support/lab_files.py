"""Motion as an Axivity sensor, an EDF recorder and a spreadsheet would save it."""

import struct
from datetime import datetime, timedelta

import numpy as np

CWA_ROWS = 40  # in a block, at 100 Hz


def cwa(samples, first_block=0):
    """An AX6's file at 100 Hz, 16 g and 250 °/s. With `first_block`, only further blocks."""
    header = bytearray(b"MD\xfc\x03\x64".ljust(1024, b"\0"))
    header[35:37] = 5, 0x0A
    counts = np.rint(np.hstack([samples[:, 3:] * 32768 / 250, samples[:, :3] * 2048]))
    blocks = [] if first_block else [header]
    for index, rows in enumerate(counts.reshape(-1, CWA_ROWS, 6), first_block):
        second = -(-index * CWA_ROWS // 100)  # the stamp is of a whole second, at some row
        at = datetime(2025, 6, 15, 10) + timedelta(seconds=second)
        stamp = (at.year - 2000) << 26 | at.month << 22 | at.day << 17
        stamp |= at.hour << 12 | at.minute << 6 | at.second
        scales, row = (3 << 13) | (5 << 10), second * 100 - index * CWA_ROWS
        fields = (508, 0, 0, index, stamp, scales, 0, 0, 0, 0x0A, 0x62, row, CWA_ROWS)
        block = struct.pack("<2sHHIIIHHBBBBhH", b"AX", *fields) + rows.astype("<i2").tobytes()
        blocks.append(block + struct.pack("<H", -int(np.frombuffer(block, "<u2").sum()) % 2**16))
    return b"".join(blocks)


def edf(signals, kind="Edf", annotations=None):
    """`signals` are (label, unit, rate in Hz, values)."""
    import edfio

    signal, whole = getattr(edfio, f"{kind}Signal"), getattr(edfio, kind)
    made = [
        signal(np.array(values), rate_hz, label=label, physical_dimension=unit)
        for label, unit, rate_hz, values in signals
    ]
    return whole(made, annotations=annotations).to_bytes()


def motion_signals(samples, rate_hz):
    labels = [f"{sensor} {axis}" for sensor in ("Acc", "Gyro") for axis in "XYZ"]
    units = ["g"] * 3 + ["deg/s"] * 3
    return list(zip(labels, units, [rate_hz] * 6, samples.T, strict=True))


def save_workbook(path, sheets):
    """`sheets` maps names to rows. The suffix chooses the format."""
    if path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for index, row in enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(index, column, value)
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    book.save(path)
    return path


def cells(text):
    """A CSV text's rows, with its numbers as numbers."""

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell.strip('"')

    return [[value(cell) for cell in line.split(",")] for line in text.splitlines()]
