"""A row per alternative."""

import numpy as np
import pandas as pd

from cio._errors import InputError
from cio._tables.availability import AVAILABILITY
from cio._tables.cells import positions
from cio._tables.layout import Layout, Reading
from cio._tables.names import listing, natural_order
from cio._tables.options import Options
from cio._tables.sheet import Sheet


def read_long(sheet: Sheet, reading: Reading) -> Layout:
    options, schema = reading.options, reading.schema
    schema.situation = options.situation or _guess_situation(sheet, options)
    cells = sheet.use(schema.situation)
    situation_of, situations = cells.labels(fold=False)
    blanks = [(cells, situation_of < 0)]
    if blanks[0][1].any():
        situation_of[situation_of < 0] = len(situations)
        situations.append("")
    names = None if options.alternative is None else sheet.use(options.alternative)
    if names is None:
        alternative_of = pd.Series(situation_of).groupby(situation_of).cumcount().to_numpy(np.intp)
        alternatives = [str(number + 1) for number in range(alternative_of.max() + 1)]
    else:
        codes, labels = names.labels()
        blanks.append((names, codes < 0))
        alternatives = sorted(labels, key=natural_order) or [""]
        alternative_of = np.maximum(positions(labels, alternatives)[codes], 0)
    earlier = options.known.available if options.known else None
    usual = (name for name in (earlier, *AVAILABILITY) if name and sheet.find(name) is not None)
    schema.available = options.available or next(usual, None)
    return Layout(
        False,
        np.arange(len(sheet.rows)),
        situation_of,
        situations,
        alternative_of,
        alternatives,
        sheet.usual_mark,
        features={name: sheet.use(name) for name in options.features},
        names=names,
        choice=None if options.chosen is None else sheet.use(options.chosen),
        available=None if schema.available is None else sheet.use(schema.available),
        blanks=blanks,
    )


def _guess_situation(sheet: Sheet, options: Options) -> str:
    """The one column under which each situation has exactly one chosen row."""
    fitting = []
    if options.chosen is not None:
        flags = sheet.use(options.chosen).flags()
        for name, column in zip(sheet.names, sheet.columns, strict=True):
            codes = pd.factorize(column, use_na_sentinel=False)[0]
            if name and codes.max() + 1 < len(codes) and (np.bincount(codes, flags) == 1).all():
                fitting.append((name, codes))
    if fitting and all((codes == fitting[0][1]).all() for _, codes in fitting):
        return fitting[0][0]
    raise InputError(
        "the table has a row per alternative, so name the column that says which rows belong to "
        f"one situation (--situation); there are {listing(sheet.names)}"
    )
