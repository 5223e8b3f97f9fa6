import cftime
import numpy as np
import pytest

from wwpost.core.errors import InputError
from wwpost.core.times import EPOCH, Times


@pytest.mark.parametrize("calendar", ["standard", "365_day", "360_day"])
def test_fields_and_text_agree_with_cftime(calendar):
    seconds = np.random.default_rng(1).integers(-(10**10), 10**11, 200)
    dates = cftime.num2date(seconds, EPOCH, calendar)
    times = Times.from_fields([date.timetuple()[:6] for date in dates], calendar)
    np.testing.assert_array_equal(times.seconds, seconds)
    assert times.compact(".") == [date.strftime("%Y%m%d.%H%M%S") for date in dates]
    np.testing.assert_array_equal(Times.parse(times.iso(), calendar).seconds, seconds)


@pytest.mark.parametrize(
    "text",
    [
        *("2018-09-17T06:00", "20180917.060000", "20180917 060000", "2018091706", "17 Sep 2018 06:00"),
        *("Sep 17, 2018 6:00 am", "17/09/2018 06:00", "2018-09-17T08:00+02:00", "2018-09-16 23:30:00 -0630"),
    ],
)
def test_typed_dates(text):
    assert Times.parse([text]).iso() == ["2018-09-17T06:00:00"]


@pytest.mark.parametrize(
    "text", ["", "soon", "2018-02-30", "2018-13-01", "03/04/2018", "2018-09-17T24:30", "2018-09-17T06:61"]
)
def test_impossible_and_ambiguous_dates_are_refused(text):
    with pytest.raises(InputError):
        Times.parse([text])


@pytest.mark.parametrize(
    ("value", "units", "calendar", "expected"),
    [
        (10957.041666666, "days since 1990-01-01 00:00:00", "gregorian", "2020-01-01T01:00:00"),
        (59, "days since 2000-01-01", "360_day", "2000-02-30T00:00:00"),
        (59, "days since 2000-01-01", "noleap", "2000-03-01T00:00:00"),
        (1, "hours since 2000-01-01T00:00:00+02:00", "standard", "1999-12-31T23:00:00"),
        (3000, "milliseconds since 2000-01-01", "standard", "2000-01-01T00:00:03"),
        (3000, "ms since 2000-01-01", "standard", "2000-01-01T00:00:03"),
        (3000, "Milliseconds since 2000-01-01", "standard", "2000-01-01T00:00:03"),
    ],
)
def test_cf_times(value, units, calendar, expected):
    assert Times.from_numbers([value], units, calendar).iso() == [expected]


@pytest.mark.parametrize(
    ("value", "units", "calendar"),
    [
        (np.nan, EPOCH, "standard"),
        (1e308, "days since 1990-01-01", "standard"),
        (0, "", "standard"),
        (0, EPOCH, "julian"),
    ],
)
def test_unusable_cf_times_are_refused(value, units, calendar):
    with pytest.raises(InputError):
        Times.from_numbers([value], units, calendar)
