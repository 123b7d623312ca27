"""The real data that come with the package."""

from pathlib import Path


def demo_file() -> Path:
    """A CSV file of 210 travellers' choices between air, train, bus and car, in Australia in 1987.

    It has a row per `traveller` and `mode`, and the columns `chosen`, `fare` (dollars), `time` and
    `wait` (minutes). The data are from Greene and Hensher (1997), and in the public domain.
    """
    return Path(__file__).with_name("_data") / "travel_mode.csv"
