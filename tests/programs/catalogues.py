"""What the tests of a catalogue's columns share."""

from pytest import approx


def assert_same(ours, theirs):
    for first, second in zip(ours, theirs, strict=True):
        assert first["status"] == second["status"] == "ok", first.get("message")
        assert first["values"] == approx(second["values"], rel=1e-11, abs=1e-11)
        assert first["snr"] == approx(second["snr"], rel=1e-9)
