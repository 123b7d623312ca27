"""The options that the commands on tables share."""

import argparse
import inspect
import re
import warnings
from collections.abc import Sequence

from cio import ChoiceTable, InputError, Model, Prior, TableWarning, read_choices
from cio._cli.output import note
from cio._tables.names import key, suggestion


def add_table_arguments(parser: argparse.ArgumentParser, *, is_optional: bool = False) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?" if is_optional else None,
        help="a CSV, TSV, xlsx, Parquet or Stata file, long or wide",
    )
    add = parser.add_argument_group("the table").add_argument
    add("--chosen", metavar="COLUMN", help="marks or names what was chosen")
    add("--rank", metavar="COLUMN", help="instead of --chosen: 1 is best, blanks are unranked")
    add(
        "--features",
        metavar="A,B",
        help="columns, or their stems in a wide table",
    )
    add(
        "--situation", metavar="A,B", help="one or more columns that say which rows belong together"
    )
    add("--block", metavar="ROWS", type=int, help="without such a column, the rows in a situation")
    add("--alternative", metavar="COLUMN", help="names each row's alternative in a long table")
    add("--constants", action="store_true", help="add a constant per alternative")
    add("--traits", metavar="A,B", help="about the chooser: each gets a weight per alternative")
    add("--expert", metavar="COLUMN", help="says who chose; each gets weights of their own")
    add("--group", metavar="COLUMN", help="says who chose, if all share one set of weights")
    add("--reference", metavar="NAME", help="the alternative without a constant or traits")
    add(
        "--curves",
        metavar="A,B",
        nargs="?",
        const=True,
        default=False,
        help="let the effects of these, or of all, bend",
    )
    add("--increasing", metavar="A,B", default=(), help="curves along which the cost only rises")
    add("--decreasing", metavar="A,B", default=(), help="curves along which it only falls")
    add("--pairs", metavar="COUNT", type=int, default=0, help="interactions to choose from the log")
    add("--weight", metavar="COLUMN", help="a count or weight per situation")
    add("--none", action="store_true", help='a situation without a choice chose "none of these"')
    add("--ties", action="store_true", help="several rows may be chosen, and beat the others")
    add("--available", metavar="COLUMN", help='says whether an alternative is on offer; or "none"')
    add("--blank-unavailable", action="store_true", help="one with only blanks was not on offer")
    add(
        "--column",
        metavar="time:car=TimeCar",
        action="append",
        help="names a wide column; repeatable",
    )
    add("--alternatives", metavar="A,B", help="in the order of their numbers, or as 0=A,1=B")
    add("--categorical", metavar="A,B", default=(), help="features that are categories")
    add("--skip-invalid", action="store_true", help="skip and count the situations with a fault")
    add_file_arguments(parser)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the file").add_argument
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if it is unclear")
    add("--encoding", help="of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="of a workbook")


def add_signs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--signs", metavar="A=+,B=-", help="known signs: + is avoided, - is sought")


def read_table(options: argparse.Namespace, like: Model | None = None) -> ChoiceTable:
    alternatives = options.alternatives
    if alternatives and "=" in alternatives:
        pairs = (part.partition("=") for part in alternatives.split(","))
        alternatives = {code.strip(): name.strip() for code, _, name in pairs}
    given = {
        name: getattr(options, name)
        for name in inspect.signature(read_choices).parameters
        if name not in ("source", "like")
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TableWarning)  # they are among the notes
            table = read_choices(options.file, like=like, **given | {"alternatives": alternatives})
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    for text in table.notes:
        note(text)
    return table


def require_decisions(options: argparse.Namespace) -> None:
    if options.chosen is None and options.rank is None:
        raise InputError("--chosen is missing: name the column that holds the choices, or --rank")


def feature_named(name: str, names: Sequence[str]) -> str:
    for other in names:
        if key(other) == key(name):
            return other
    raise InputError(f"there is no feature {name!r}; {suggestion(name, names)}")


def prior_from(signs: str | None, names: Sequence[str]) -> Prior | None:
    if signs is None:
        return None
    values = dict.fromkeys(names, 0)
    for part in signs.split(","):
        match = re.fullmatch(r"(.+?)\s*[=:]\s*([+-])1?\s*", part)
        if match is None:
            raise InputError(f"--signs takes items such as price=+ or comfort=-, got {part!r}")
        if any(re.fullmatch(rf"{re.escape(key(match[1]))}(\[.*\])?:1", key(n)) for n in names):
            raise InputError(f"{match[1]!r} has a curve, so use --increasing or --decreasing")
        values[feature_named(match[1], names)] = 1 if match[2] == "+" else -1
    return Prior.signs(list(values.values()))
