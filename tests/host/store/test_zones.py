import pytest

from ticlog.store.zones import computer_zone


@pytest.mark.parametrize(
    ("variable", "name"),
    [
        (":Asia/Kathmandu", "Asia/Kathmandu"),
        ("EST5EDT", "EST5EDT"),
        ("JST-9", "Etc/GMT-9"),
        ("<-03>3", "Etc/GMT+3"),
        ("UTC0", "Etc/GMT+0"),
        ("CET-1CEST,M3.5.0,M10.5.0/3", None),
        ("IST-5:30", None),
    ],
)
def test_the_tz_variable_is_never_passed_over(variable, name, monkeypatch):
    monkeypatch.setenv("TZ", variable)
    zone = computer_zone()
    assert (zone and zone.key) == name
