import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from borderfield.core.errors import InputError
from borderfield.masks.trace import parse_trace

MHZ = np.round(np.arange(690.05, 810, 0.1), 2)


def levels():
    """Per 100 kHz: -90 dBm of noise, a carrier in 758-768, and skirts of 0 dBm to 5 MHz on both sides."""
    return np.select([abs(MHZ - 763) < 5, abs(MHZ - 763) < 10], [40.0, 0.0], -90.0)


def write(path, mhz, dbm, head="RBW,100,kHz\nFrequency (MHz),Level (dBm)\n"):
    path.write_text(head + "".join(f"{f},{level}\n" for f, level in zip(mhz, dbm, strict=True)))
    return path


@pytest.fixture
def results(cli, tmp_path):
    def call(mhz, dbm, *options, **more):
        status, text = cli(
            "spectrum", write(tmp_path / "trace.csv", mhz, dbm, **more), "--block", "758-768", "--csv", *options
        )
        assert status == 0, text
        return {float(row["low_mhz"]): row for row in csv.DictReader(io.StringIO(text))}

    return call


def test_margins_are_those_of_the_summed_window(results):
    found = results(MHZ, levels())
    # Fifty bins of 0 dBm are 16.99 dBm; fifty of -90 dBm are -73.01 dBm.
    assert (found[768]["margin_db"], found[768]["result"]) == ("5.01", "pass")
    assert (found[703]["margin_db"], found[703]["result"]) == ("23.01", "pass")
    assert found[758]["result"] == "no limit"
    assert results(MHZ, levels(), "--cap", "56")[758]["result"] == "fail"


def test_the_window_slides_to_hold_two_spurs_that_fixed_windows_would_part(results):
    dbm = np.where(np.isin(MHZ, [706.05, 710.05]), -52, levels())
    found = results(MHZ, dbm)[703]
    assert found["result"] == "fail" and float(found["power_dbm"]) == pytest.approx(-48.97, abs=0.01)
    assert 707.5 <= float(found["centre_mhz"]) <= 708.6


def test_limits_per_cell_count_every_antenna(results):
    found = results(MHZ, levels(), "--tx-antennas", "4", "--offset-db", "1")
    assert (found[703]["margin_db"], found[768]["margin_db"]) == ("15.99", "4.01")


def test_what_is_not_covered_never_passes_but_may_fail(results):
    kept = abs(MHZ - 720) > 0.5
    found = results(MHZ[kept], np.where(MHZ == 691.05, 0, levels())[kept])
    assert [found[mhz]["result"] for mhz in (470, 703, 791, 832)] == ["fail", *["not measured"] * 3]
    assert found[832]["margin_db"] == ""
    assert results(MHZ[::3], levels()[::3])[768]["result"] == "not measured"


def test_a_filter_wider_than_the_measurement_bandwidth_proves_less(results):
    mhz = np.arange(690.5, 810)
    found = [
        results(mhz, np.full(120, dbm), "--m2m", "--narrowband", head="RBW 1 MHz\n")[733] for dbm in (-65, -60, -55)
    ]
    assert [row["result"] for row in found] == ["pass", "not measured", "fail"]


def test_strict_and_plot(cli, tmp_path):
    trace = write(tmp_path / "trace.csv", MHZ, levels())
    assert cli("spectrum", trace, "--block", "758-768", "--strict", "--plot", tmp_path / "plot.png")[0] == 1
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "text",
    [
        "Type;FSV;\nRBW;100000.000000;Hz\ny-Unit;dBm;\nValues;2;\n760000000;-10,5;\n760100000;-11,25;\n",
        "Resolution Bandwidth,100000\nDATA\n7.6E+08,-10.5\n7.601E+08,-11.25\n",
        "# rbw_khz = 100\nf\tdBW\n0.7601\t-41.25\n0.76\t-40.5\n",
        "RBW: 0.1 MHz\n760000 -20 -10.5\n760100 -11.25 -30\n",
    ],
)
def test_analysers_layouts(text):
    trace = parse_trace(text, "trace")
    assert (*trace.frequency_mhz, *trace.level_dbm, trace.rbw_mhz) == pytest.approx((760, 760.1, -10.5, -11.25, 0.1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("760,-10\n761,-10\n", "resolution bandwidth"),
        ("RBW 100\n760,-10\n761,-10\n", "not clear"),
        ("RBW 1 MHz\nUnit,dBuV\n760,-10\n761,-10\n", "dbuv"),
        ("RBW 1 MHz\n760,-10\n761,high\n762,-10\n", "row 3"),
        ("hello", "no spectrum"),
    ],
)
def test_faulty_traces(text, message):
    with pytest.raises(InputError, match=message):
        parse_trace(text, "trace")


@given(
    st.lists(st.sampled_from([*'0179,.;-e \t\n"', "760", "761", "\n760,", "RBW 1 MHz\n", "e999"]) | st.text(max_size=2))
)
def test_any_text_gives_a_trace_or_our_error(parts):
    with contextlib.suppress(InputError):
        edges, density = parse_trace("RBW 1 MHz\n770,-3\n" + "".join(parts), "trace").density()
        assert (np.diff(edges) > 0).all() and len(density) == len(edges) - 1
