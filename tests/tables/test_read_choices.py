import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest

import cio
from table_support import content, read, zipped

LONG = """trip,mode,chosen,price,durée
1,bus,0,1.5,40
1,car,1,1234.25,20
2,bus,1,2,35
2,car,0,9,30
2,vélo,0,0,50
"""
LONG_OPTIONS = {
    "chosen": "chosen",
    "features": ["price", "durée"],
    "situation": "trip",
    "alternative": "mode",
}
KEYS = {"situation": "t", "alternative": "m"}
EXPECTED = [
    ({"bus": [1.5, 40], "car": [1234.25, 20]}, "car"),
    ({"bus": [2, 35], "car": [9, 30], "vélo": [0, 50]}, "bus"),
]
WIDE = """pick,price_bus,price_car,price_vélo,durée_bus,durée_car,durée_vélo,av_vélo
car,1.5,1234.25,,40,20,,0
bus,2,9,0,35,30,50,1
"""
WIDE_OPTIONS = {"chosen": "pick", "features": ["price", "durée"]}


def upper_header(text):
    header, _, body = text.partition("\n")
    return f"{header.upper()}\n{body}"


@pytest.mark.parametrize(
    ("text", "options"), [(LONG, LONG_OPTIONS), (WIDE, WIDE_OPTIONS)], ids=["long", "wide"]
)
@pytest.mark.parametrize(
    "save",
    [
        lambda t: t,
        lambda t: t.encode("utf-8-sig"),
        lambda t: t.replace(",", "\t").encode("utf-16"),
        lambda t: t.encode("utf-16-be"),
        lambda t: t.encode("cp1252"),
        lambda t: t.encode("utf-32"),
        lambda t: t.replace(",", ";").replace(".", ","),
        lambda t: t.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        lambda t: t.replace("1234.25", '"1,234.25"'),
        lambda t: t.replace("1234", "1\u00a0234"),
        lambda t: "Survey of price, by mode\n\n" + t,
        lambda t: "sep=;\n" + t.replace(",", ";"),
        lambda t: "\n\n" + t.replace("\n", "\n\n,,,,\n \n"),
        lambda t: t.replace(",", " , ").replace("\n", " \n"),
        lambda t: t.replace("\n", "\r\n") + "\x1a",
        lambda t: t.replace("\n", "\r"),
        lambda t: t.replace("\n", ",,\n"),
        lambda t: t.replace(",", "|").rstrip(),
        lambda t: gzip.compress(t.encode()),
        lambda t: bz2.compress(t.encode()),
        lambda t: lzma.compress(t.encode("utf-16")),
        lambda t: zipped({"data/a.csv": t, "__MACOSX/._a.csv": ""}),
        lambda t: t.replace(",", "\t").replace("\n", "\tif any, a note; or two\n", 1),
        lambda t: t.replace("\n", ",notes; remarks\n", 1),
        lambda t: t.replace("\n", ',"a long\nname; with a break"\n', 1),
        lambda t: t.replace(",,", ",NA,").replace(",", "  "),
        lambda t: t.replace("\n", ',the "best" one\n'),
        lambda t: t.replace("\n", ",a;b;c\n").replace("a;b;c", "notes; remarks", 1),
        upper_header,
    ],
)
@pytest.mark.filterwarnings("error::cio.TableWarning")
def test_a_file_as_people_save_it(text, options, save):
    table = read(save(text), **options)
    assert [
        ({k.lower(): v for k, v in rows.items()}, a.lower()) for rows, a in content(table)
    ] == EXPECTED
    assert table.feature_names == ["price", "durée"]


@pytest.mark.parametrize(
    ("text", "options"), [(LONG, LONG_OPTIONS), (WIDE, WIDE_OPTIONS)], ids=["long", "wide"]
)
def test_frames_and_binary_files(text, options, tmp_path):
    frame = pd.read_csv(io.StringIO(text))
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_stata(tmp_path / "a.dta", write_index=False, version=118)
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"about": ["a survey"]}).to_excel(book, sheet_name="notes")
        frame.to_excel(book, sheet_name="data", startrow=3, startcol=1, index=False)
    sources = [
        frame,
        frame.convert_dtypes(),
        frame.astype("category"),
        frame.set_index(frame.columns[0]),
    ]
    for source in (
        *sources,
        tmp_path / "a.parquet",
        tmp_path / "a.dta",
        str(tmp_path / "a.xlsx"),
    ):
        assert content(cio.read_choices(source, **options)) == EXPECTED
    source = pytest.importorskip("polars").read_csv(text.encode())
    assert content(cio.read_choices(source, **options)) == EXPECTED


@pytest.mark.parametrize(
    "marks",
    [
        "no YES yes no No",
        "False True TRUE false false",
        "0.0 1.0 1.0 0.0 0.0",
        "car car Bus bus bus",
    ],
)
def test_forms_of_the_chosen_column(marks):
    frame = pd.read_csv(io.StringIO(LONG)).assign(chosen=marks.split())
    assert content(cio.read_choices(frame, **LONG_OPTIONS)) == EXPECTED


def test_numbers_for_named_alternatives_need_their_order():
    frame = pd.read_csv(io.StringIO(LONG)).assign(chosen=[1, 1, 2, 2, 2])
    with pytest.raises(cio.InputError, match="ambiguous"):
        cio.read_choices(frame, **LONG_OPTIONS)
    assert content(cio.read_choices(frame, **LONG_OPTIONS, alternatives=["car", "bus"])) == EXPECTED


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("x1,x2", "2 1"),
        ("x1,x2", "pick2 pick1"),
        ("x.a,x.b", "B a"),
        ("A_X,B_X", "2 1"),
        ("xA,xB", "2 1"),
        ("x0,x1", "1 0"),
        ("x (a),x (b)", "b a"),
    ],
)
def test_wide_names_and_numbers(header, marks):
    first, second = marks.split()
    table = read(f"pick,{header}\n{first},5,6\n{second},7,8\n", chosen="pick", features=["x"])
    assert [problem.features(action)[0] for problem, action in table] == [6, 7]


@pytest.mark.parametrize("names", ["AB", "12", "abc"])
def test_numbers_from_zero_are_not_matched_by_the_order_of_the_columns(names):
    frame = pd.DataFrame(
        {f"x_{name}": k for k, name in enumerate(names)} | {"y": range(len(names))}
    )
    with pytest.raises(cio.InputError, match=r"'y' is ambiguous.*--alternatives"):
        cio.read_choices(frame, chosen="y", features="x", skip_invalid=True)
    table = cio.read_choices(frame, chosen="y", features="x", alternatives=dict(enumerate(names)))
    assert [taken for _, taken in content(table)] == [*names]


def test_the_order_of_rows_does_not_change_the_fit(rng):
    frame = pd.DataFrame({"trip": np.repeat(np.arange(200), 3), "mode": list("abc") * 200})
    frame[["price", "durée"]] = rng.normal(size=(600, 2))
    noisy = frame["price"] + rng.normal(size=600)
    frame["chosen"] = noisy == noisy.groupby(frame["trip"]).transform("min")
    fits = [
        cio.fit(cio.read_choices(f, **LONG_OPTIONS, constants=True))
        for f in (frame, frame.sample(frac=1, random_state=0))
    ]
    assert fits[0].weights == pytest.approx(fits[1].weights, abs=1e-9)
    assert list(fits[0].weights) == ["price", "durée", "constant[b]", "constant[c]"]


def test_categories_lacking_attributes_and_a_new_table_like_the_old():
    text = (
        "id,mode,y,seat,wait,wifi\n1,bus,1,hard,5,yes\n1,car,0,Soft,,no\n"
        "2,bus,0,soft,7,no\n2,car,1,bed,NA,no\n"
    )
    table = read(
        text,
        chosen="y",
        features="seat,wait,wifi",
        situation="id",
        alternative="mode",
        constants=True,
    )
    assert table.feature_names == ["seat=hard", "seat=Soft", "wait", "wifi", "constant[car]"]
    assert content(table)[0] == ({"bus": [1, 0, 5, 1, 0], "car": [0, 1, 0, 0, 1]}, "bus")
    assert table.notes == ["'wait' counts as zero for 'car'"]
    model = cio.from_json(cio.fit(table).to_json())
    new = "WAIT,id,mode,seat,wifi\n,9,car,soft,yes\n3,9,bus,soft,no\n"
    assert content(read(new, like=model)) == [
        ({"bus": [0, 1, 3, 0, 0], "car": [0, 1, 0, 1, 1]}, None)
    ]
    for old, changed, cause in [
        ("3,", ",", "row 3, column 'WAIT'"),
        ("bus", "van", "'van'"),
        ("soft", "x", "'x'"),
    ]:
        with pytest.raises(cio.InputError, match=cause):
            read(new.replace(old, changed), like=model)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2,car,0,9,", "2,car,0,,", "row 5, column 'price': the cell is empty"),
        ("2,car,0,9,", "2,car,0,nine,", "row 5, column 'price': 'nine' is not a finite number"),
        ("2,car,0,9,", "2,car,0,inf,", "row 5, column 'price'"),
        ("2,car,0,9,30", "2,car,0,9", "row 5, column 'durée'"),
        ("2,car,0", "2,car,1", "row 4, column 'chosen': situation '2' has two"),
        ("2,bus,1", "2,bus,0", "row 4, column 'chosen': situation '2' has no choice"),
        ("2,car,0", "2,car,maybe", "row 5, column 'chosen': 'maybe'"),
        ("2,car,0", "2,bus,0", "row 5, column 'mode': 'bus' is in situation '2' twice"),
        ("2,car,0", "2,,0", "row 5, column 'mode': the cell is empty"),
    ],
)
def test_a_fault_is_named_or_skipped_and_counted(old, new, cause):
    with pytest.raises(cio.InputError, match=cause):
        read(LONG.replace(old, new), **LONG_OPTIONS)
    table = read(LONG.replace(old, new), **LONG_OPTIONS, skip_invalid=True)
    assert (table.skipped, content(table), table.situations) == (1, EXPECTED[:1], ["1"])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (LONG, LONG_OPTIONS | {"features": ["prize"]}, "no column 'prize'; did you mean 'price'"),
        (WIDE, WIDE_OPTIONS | {"features": ["prize"]}, "did you mean 'price'"),
        (WIDE, WIDE_OPTIONS | {"chosen": "pik"}, "did you mean 'pick'"),
        (WIDE.replace("\ncar", "\nvélo"), WIDE_OPTIONS, "row 2, column 'pick'.*unavailable"),
        ("title\n\n" + WIDE.replace(",9,", ",,"), WIDE_OPTIONS, "row 5, column 'price_car'"),
        (WIDE.replace("av_vélo", "price_list"), WIDE_OPTIONS, "'list' has one feature"),
        (LONG.replace("1.5", "1,5"), LONG_OPTIONS, "row 2 has more cells"),
        (LONG.replace("1.5", '"1.5'), LONG_OPTIONS, "quote"),
        (LONG.replace("1.5", "1").replace("1234.25", '"1,234"'), LONG_OPTIONS, "row 3.*ambiguous"),
        (LONG.replace("mode", "price"), {"chosen": "chosen", "features": "price"}, "ambiguous"),
        ("y,x_a,x_b,x_c\n1,1,2,3\n2,1,2,3\n", {"chosen": "y", "features": "x"}, "from 0 or from 1"),
        ("y,x_a,x_b\na,1 EUR,2 USD\n", {"chosen": "y", "features": "x"}, "different units"),
        ("y,x\n1,1\n1,2\n0,3\n", {"chosen": "y", "features": "x"}, "--situation"),
        (LONG.split("\n")[0], LONG_OPTIONS, "empty"),
        ("y,x_a,x_b\na,ABC 1,ABC 2\n", {"chosen": "y", "features": "x"}, "not a finite number"),
        ("y;x_a;x_b\na;1.200;950\n", {"chosen": "y", "features": "x"}, "'1.200' is ambiguous"),
        ("y,x_B,x_A\n1,1,2\n2,1,2\n", {"chosen": "y", "features": "x"}, "in any order"),
        ("y,x1,x2,x3\n1,1,2,3\n0,1,2,3\n", {"chosen": "y", "features": "x"}, "from 0 or from 1"),
        (
            'y,x1,x2,z\n1,1,2,"5\n2,1,2,6"\n1,1,2,7\n',
            {"chosen": "y", "features": "x"},
            "row 2: a stray",
        ),
        ("", LONG_OPTIONS, "empty"),
        (b"PK\x03\x04...", LONG_OPTIONS, "xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), LONG_OPTIONS, "binary"),
    ],
)
def test_what_cannot_be_read_says_why(text, options, cause):
    with pytest.raises(cio.InputError, match=cause):
        read(text, **options)


def test_stored_numbers_are_not_read_as_text():
    frame = pd.DataFrame({"y": ["a", "b"], "x_a": [1.125, "2,5"], "x_b": [2.375, 4.0]})
    assert content(cio.read_choices(frame, chosen="y", features="x")) == [
        ({"a": [1.125], "b": [2.375]}, "a"),
        ({"a": [2.5], "b": [4]}, "b"),
    ]


def test_a_model_s_features_are_matched_by_name():
    model = cio.fit(read(LONG, **LONG_OPTIONS))
    assert content(read(LONG, like=model, chosen="chosen", features=["durée", "PRICE"])) == EXPECTED
    with pytest.raises(cio.InputError, match="the model has the features"):
        read(LONG.replace("price", "fare"), like=model, features=["fare", "durée"])


def test_a_declared_category_may_be_called_na():
    table = read("y,x_a,x_b\na,NA,EU\n", chosen="y", features="x", categorical="x")
    assert table.feature_names == ["x=NA"]


@pytest.mark.parametrize("page", ["cp850", "mac_roman"])
def test_another_code_page_must_be_named(page):
    with pytest.raises(cio.InputError, match="--encoding"):
        read(LONG.encode(page), **LONG_OPTIONS)
    assert content(read(LONG.encode(page), **LONG_OPTIONS, encoding=page)) == EXPECTED


@pytest.mark.parametrize("names", [("€5", "ñ"), ("§", "ñ"), ("£3", "łódź")])
def test_valid_utf_8_is_never_taken_for_a_code_page(names):
    rows = "".join(f"{k},{names[0]},1,2\n{k},{names[1]},0,3\n" for k in range(30))
    table = read("t,m,y,x\n" + rows, chosen="y", features="x", **KEYS)
    assert set(table.alternative_names) == set(names)


@pytest.mark.parametrize("first", ["BMI", "MZ", "ID3"])
def test_a_header_that_starts_like_a_binary_file_is_text(first):
    assert len(read(f"{first},y,x_a,x_b\n1,a,1,2\n", chosen="y", features="x")) == 1


def test_a_short_file_in_windows_1252_is_not_taken_for_utf_16():
    table = read("y,x_a,x_b\na,€1,€2\n".encode("cp1252"), chosen="y", features="x")
    assert content(table) == [({"a": [1], "b": [2]}, "a")]


def test_guesses_are_noted():
    cyrillic = LONG.replace("vélo", "велосипед").replace("durée", "time").encode("cp1251")
    options = LONG_OPTIONS | {"features": "price,time"}
    assert "cp1252" in read(cyrillic, **options).notes[0]
    table = read(cyrillic, **options, encoding="cp1251")
    assert (table.alternative_names[-1], table.notes) == ("велосипед", [])


@pytest.mark.parametrize("typed", ["car.", "CAR", "\uff43\uff41\uff52"])
def test_a_label_is_the_same_however_it_is_typed(typed):
    assert content(read(LONG.replace("2,car", f"2,{typed}"), **LONG_OPTIONS)) == EXPECTED
    first = read(LONG.replace("1,car", f"1,{typed}"), **LONG_OPTIONS)
    assert first.alternative_names[1].lower() == "car"


@pytest.mark.parametrize("as_file", [False, True])
def test_constants_without_named_features_do_not_leave_the_numbers_out(rng, tmp_path, as_file):
    tables = rng.normal(size=(300, 4, 2))
    picks = np.argmin(tables[:, :3] @ [1, 2] - rng.gumbel(size=(300, 3)), axis=1)
    source = pd.DataFrame(tables.reshape(-1, 2), columns=["price", "wait"]).assign(
        line=range(1200),
        case=np.repeat(range(300), 4),
        age=np.repeat(rng.integers(18, 80, 300), 4),
        shop=[*"abcd"] * 300,
        floor=[0, 1, 1, 2] * 300,
        taken=(picks[:, None] == range(4)).ravel() * 1,
    )
    if as_file:
        source.to_csv(source := tmp_path / "shops.csv", index=False, sep=";", decimal=",")
    options = {"chosen": "taken", "situation": "case", "alternative": "shop", "constants": True}
    table = cio.read_choices(source, **options)
    named = cio.read_choices(source, features=["price", "wait"], **options)
    assert table.feature_names == named.feature_names
    assert cio.fit(table).cost == pytest.approx(cio.fit(named).cost)
    assert any("'price'" in note for note in table.notes)
    assert len(cio.read_choices(source, features=[], **options).feature_names) == 3
