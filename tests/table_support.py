"""What the tests of tables share."""

import io
import zipfile

import numpy as np
import pandas as pd

import cio

WIDE = {"chosen": "mode", "features": "fare,minutes"}
LONG = {"chosen": "chosen", "features": "fare,minutes", "situation": "trip", "alternative": "mode"}


def content(table):
    return [
        (
            dict(zip(p.names, p.alternatives.tolist(), strict=True)),
            None if a is None else p.names[a],
        )
        for p, a in table
    ]


def read(text, **options):
    return cio.read_choices(
        io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options
    )


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def wide_trips(count=12, modes=("bus", "car"), noise=0.0):
    """A minute is worth 0.21 in fare."""
    rng = np.random.default_rng(0)
    fares, minutes = (
        rng.integers(1, 12, (count, len(modes))),
        rng.integers(10, 90, (count, len(modes))),
    )
    felt = fares + 0.21 * minutes - noise * rng.gumbel(size=fares.shape)
    frame = pd.DataFrame({"mode": np.array(modes)[felt.argmin(axis=1)]})
    frame[[f"fare_{mode}" for mode in modes]] = fares
    frame[[f"minutes_{mode}" for mode in modes]] = minutes
    return frame


def long_trips(wide):
    frame = wide.rename(columns={"mode": "taken"}).rename_axis("trip").reset_index()
    frame = pd.wide_to_long(frame, ["fare", "minutes"], "trip", "mode", "_", r"\w+").reset_index()
    frame = frame.sort_values(["trip", "mode"], ignore_index=True)
    return frame.assign(chosen=(frame.pop("taken") == frame["mode"]).astype(int))
