"""The data that come with the package."""

from pathlib import Path

from cio._errors import InputError

_FILES = {"travellers": "travel_mode.csv", "rosters": "rosters.xlsx"}


def demo_file(name: str = "travellers") -> Path:
    """The path of a file that comes with the package, to try things on.

    "travellers" is a CSV file of 210 real choices between air, train, bus and car, in Australia in
    1987. It has a row per `traveller` and `mode`, and the columns `chosen`, `fare` (dollars),
    `time` and `wait` (minutes). It is from Greene and Hensher (1997), and in the public domain.

    "rosters" is a workbook with 40 simulated weeks of a ward. Its sheets hold the planner's
    `rosters`, the `needs` of each shift, and how much each nurse `dislikes` it.

    Args:
        name: "travellers" or "rosters".
    """
    if not isinstance(name, str) or name not in _FILES:
        raise InputError(
            f"there is no demo file {name!r}; there are {' and '.join(map(repr, _FILES))}"
        )
    return Path(__file__).with_name("_data") / _FILES[name]
