"""The options that the commands on tables share."""

import argparse
import re
from collections.abc import Sequence

from cio import ChoiceTable, InputError, Model, Prior, read_choices
from cio._cli.output import note
from cio._tables.names import key, suggestion


def add_table_arguments(parser: argparse.ArgumentParser, *, required: bool) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a CSV, TSV, xlsx or Parquet file, long or wide"
    )
    add = parser.add_argument_group("the table").add_argument
    add("--chosen", metavar="COLUMN", required=required, help="marks or names what was chosen")
    add(
        "--features",
        metavar="A,B",
        required=required,
        help="columns, or their stems in a wide table",
    )
    add("--situation", metavar="COLUMN", help="says which rows belong together")
    add("--alternative", metavar="COLUMN", help="names each row's alternative in a long table")
    add("--constants", action="store_true", help="add a constant per alternative")
    add("--available", metavar="COLUMN", help="says whether an alternative is on offer")
    add("--alternatives", metavar="A,B", help="in the order of their numbers, or as 0=A,1=B")
    add("--categorical", metavar="A,B", default=(), help="features that are categories")
    add("--skip-invalid", action="store_true", help="skip and count the situations with a fault")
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
    try:
        table = read_choices(
            options.file,
            chosen=options.chosen,
            features=options.features,
            situation=options.situation,
            alternative=options.alternative,
            constants=options.constants,
            available=options.available,
            alternatives=alternatives,
            categorical=options.categorical,
            skip_invalid=options.skip_invalid,
            like=like,
            decimal=options.decimal,
            encoding=options.encoding,
            sheet=options.sheet,
        )
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    for text in table.notes:
        note(text)
    return table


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
        values[feature_named(match[1], names)] = 1 if match[2] == "+" else -1
    return Prior.signs(list(values.values()))
