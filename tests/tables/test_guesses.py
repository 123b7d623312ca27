"""A table is read rightly, or the reader says what it cannot tell and what settles it."""

import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cio
from cio._tables.files import packed_files
from table_support import LONG, WIDE, content, long_trips, read, wide_trips, zipped

pytestmark = pytest.mark.filterwarnings("error::cio.TableWarning")

CLEAN = content(cio.read_choices(wide_trips(), **WIDE))
CSV = wide_trips().to_csv(index=False)
HEADER, BODY = CSV.split("\n", 1)


def doubting(pattern, source, **options):
    with pytest.warns(cio.TableWarning) as caught:
        table = (
            read(source, **options)
            if isinstance(source, str)
            else cio.read_choices(source, **options)
        )
    assert any(pattern in str(warning.message) for warning in caught)
    assert any(pattern in note for note in table.notes)
    return table


def limited(count=12):
    """Whether the car was on offer."""
    frame = wide_trips(count)
    return frame, ((frame["mode"] == "car") | (frame.index % 3 == 0)).astype(int)


def test_each_alternative_may_spell_its_availability_its_own_way():
    frame, offered = limited()
    table = cio.read_choices(frame.assign(available_bus=1, av_car=offered), **WIDE)
    assert [len(problem.names) - 1 for problem, _ in table] == offered.tolist()
    assert "'available_bus', 'av_car'" in table.reading
    assert (
        content(cio.read_choices(frame.assign(av_car=offered), **WIDE, available="none")) == CLEAN
    )


@pytest.mark.parametrize(
    "name", ["AVAILCAR", "av2", "CAR_AV_SP", "avail_cars", "car in stock", "hat Auto"]
)
def test_availability_is_not_passed_over(name):
    frame, offered = limited(100 if name == "hat Auto" else 12)
    right = content(cio.read_choices(frame.assign(av_car=offered), **WIDE))
    wide, long = frame.assign(**{name: offered}), long_trips(frame)
    long[name] = (long["mode"] == "bus") | (offered[long.trip].to_numpy() == 1)
    for source, roles, settled in [
        (wide, WIDE, {"column": f"available:car={name}"}),
        (long, LONG, {"available": name}),
    ]:
        with pytest.raises(cio.InputError, match=f"{name}.*--available none"):
            cio.read_choices(source, **roles)
        assert content(cio.read_choices(source, **roles, **settled)) == right
        table = cio.read_choices(source, **roles, available="none")
        assert content(table) == content(cio.read_choices(frame, **WIDE))
        assert content(cio.read_choices(source, like=cio.fit(table)))[0][0] == content(table)[0][0]


def test_is_available_is_a_usual_name():
    frame, offered = limited()
    table = cio.read_choices(frame.assign(car_is_available=offered), **WIDE)
    assert [len(problem.names) - 1 for problem, _ in table] == offered.tolist()


def test_other_flags_and_a_survey_s_scale_lose_no_rows(rng):
    frame = wide_trips(100).assign(male=rng.integers(2, size=100))
    assert cio.read_choices(frame, **WIDE).notes == []
    scale = wide_trips().assign(CarAvail=[1, 2, 3] * 4)
    with pytest.raises(cio.InputError, match=r"'CarAvail': '2' is not 0/1.*--available none"):
        cio.read_choices(scale, **WIDE, skip_invalid=True)
    assert content(cio.read_choices(scale, **WIDE, available="none")) == CLEAN


def test_a_column_that_looks_like_weights_is_used_or_waived():
    frame = wide_trips().assign(Count=range(12))
    with pytest.raises(cio.InputError, match=r"'Count'.*--weight none"):
        cio.read_choices(frame, **WIDE)
    table = cio.read_choices(frame, **WIDE, weight="none")
    assert (content(table), table.weights) == (CLEAN, None)
    assert cio.read_choices(frame, chosen="mode", like=cio.fit(table)).weights is None


def test_a_column_that_looks_like_experts_is_named():
    assert "--expert" in cio.read_choices(wide_trips().assign(id=[1, 2] * 6), **WIDE).notes[0]
    assert cio.read_choices(wide_trips().assign(id=range(12)), **WIDE).notes == []


@pytest.mark.parametrize(
    "name", ["xMinutesByBus2", "bus_minutes_est", "coach minutes total", "minuets_bus"]
)
def test_an_attribute_that_is_spelled_otherwise_is_not_zero(name):
    frame = wide_trips().rename(columns={"minutes_bus": name})
    with pytest.raises(cio.InputError, match=f"--column 'minutes:bus={name}'.*minutes:bus=none"):
        cio.read_choices(frame, **WIDE)
    assert content(cio.read_choices(frame, **WIDE, column=f"minutes:bus={name}")) == CLEAN
    lacking = cio.read_choices(frame, **WIDE, column="minutes:bus=none")
    assert content(lacking) == content(cio.read_choices(frame.drop(columns=name), **WIDE))


def test_a_summary_of_the_alternatives_is_not_one_of_them():
    frame = wide_trips().assign(fare_paid=3, minutes_paid=20)
    with pytest.raises(cio.InputError, match=r"'paid' sounds like a summary.*--alternatives"):
        cio.read_choices(frame, **WIDE)
    assert content(cio.read_choices(frame, **WIDE, alternatives="bus,car")) == CLEAN


@pytest.mark.parametrize("paid", [["fare"], ["fare", "minutes"]])
def test_a_column_does_not_hide_the_stem_of_its_name(paid):
    table = cio.read_choices(wide_trips().assign(**dict.fromkeys(paid, 3)), **WIDE)
    assert content(table) == CLEAN
    assert "'fare' is left out" in table.notes[0]


@pytest.mark.parametrize("kind", [int, bool])
def test_a_flag_that_one_side_won(kind):
    frame = wide_trips()
    won = (frame.pop("mode") == "bus").astype(kind)
    options = {"features": "fare,minutes"}
    table = cio.read_choices(frame.assign(BusWins=won), chosen="BusWins", **options)
    assert content(table) == CLEAN
    assert "1 = bus" in table.notes[0]
    for name in "car_lost", "first_wins", "pick":
        with pytest.raises(cio.InputError, match=f"{name}.*--alternatives"):
            cio.read_choices(frame.assign(**{name: won}), chosen=name, **options)
    stated = {1: "bus", 0: "car"}
    assert (
        content(
            cio.read_choices(
                frame.assign(car_lost=won), chosen="car_lost", alternatives=stated, **options
            )
        )
        == CLEAN
    )


@pytest.mark.parametrize(
    "marks",
    [
        lambda long: np.where(long.chosen, "x", ""),
        lambda long: long.chosen.where(long.chosen == 1),
        lambda long: long["mode"].where(long.chosen == 1),
        lambda long: np.where(long["mode"] == "bus", 2 - long.chosen, 0),
    ],
)
def test_a_choice_that_is_given_once(marks):
    long = long_trips(wide_trips())
    table = cio.read_choices(long.assign(chosen=marks(long)), **LONG, alternatives="bus,car")
    assert content(table) == CLEAN
    assert "'chosen'" in table.notes[0]


def test_words_for_no_value():
    text = CSV + "bus,3,NA,60,NA\nbus,3,-,60,.\n"
    with pytest.raises(cio.InputError, match=r"'NA' is no value.*--blank-unavailable"):
        read(text, **WIDE)
    assert (
        content(read(text, **WIDE, blank_unavailable=True))
        == CLEAN + [({"bus": [3, 60]}, "bus")] * 2
    )
    long = "trip,mode,fare,minutes,chosen,av\n1,bus,3,60,1,1\n1,car,NA,NA,NA,0\n"
    assert content(read(long, **LONG)) == [({"bus": [3, 60]}, "bus")]


@pytest.mark.parametrize(
    ("write", "unit"),
    [
        ("${}".format, "'$'"),
        ("kr {}".format, "'kr'"),
        ("Rs. {}".format, "'Rs.'"),
        ("{},00\u00a0€".format, "'€'"),
        ("{}%".format, "'%'"),
        (lambda x: f"{x} min{'s' * (x % 2)}", "'min"),
        (lambda x: f"{x // 60}:{x % 60:02}", "minutes"),
        (lambda x: pd.Timedelta(minutes=x), "minutes"),
    ],
)
def test_amounts_with_a_unit(write, unit):
    frame = wide_trips()
    for name in "minutes_bus", "minutes_car":
        frame[name] = frame[name].map(write)
    table = cio.read_choices(frame, **WIDE)
    assert content(table) == CLEAN
    assert f"in {unit}" in table.notes[0]
    with pytest.raises(cio.InputError, match="fitted to it in"):
        read("fare_bus,fare_car,minutes_bus,minutes_car\n1,2,1 h,2 h\n", like=cio.fit(table))


@pytest.mark.parametrize("cells", ["1 h,20 min", "50,20 min", "1:30,1:30:00", "2 m,3 ms"])
def test_mixed_units_are_refused(cells):
    with pytest.raises(cio.InputError, match="different units"):
        read(f"y,x_a,x_b\na,{cells}\n", chosen="y", features="x", skip_invalid=True)


def test_numbered_categories_stay_categories():
    assert read("y,x_a,x_b\na,b1,b2\n", chosen="y", features="x").feature_names == ["x=b2"]
    table = read("y,x_a,x_b\na,Taler 1,Taler 2\n", chosen="y", features="x")
    assert table.feature_names == ["x=Taler 2"]


@pytest.mark.parametrize("cells", ["400\t1.800", "4\t1.800", "950\t1.234"])
def test_a_point_that_may_mark_thousands(cells):
    text = f"y\tx_a\tx_b\na\t{cells}\n"
    with pytest.raises(cio.InputError, match="--decimal"):
        read(text, chosen="y", features="x")
    assert read(text, chosen="y", features="x", decimal=",")[0][0].alternatives[1, 0] > 1000
    assert "mark decimals" in read("y,x_a,x_b\na,2,1.234\n", chosen="y", features="x").notes[0]


def test_the_decimal_mark_serves_weights_and_new_tables_too():
    table = read(
        "y;x_a;x_b;n\na;1.5;2.5;1,234\nb;3.5;1.5;85\n", chosen="y", features="x", weight="n"
    )
    assert table.weights.tolist() == [1234, 85]
    model = cio.fit(read("y,x_a,x_b\na,1.100,2.900\n", chosen="y", features="x", decimal=","))
    for cells, values in ("1.100,2.900", [1100, 2900]), ("1.1,2.9", [1.1, 2.9]):
        assert read(f"x_a,x_b\n{cells}\n", like=model)[0][0].alternatives[:, 0].tolist() == values


def test_odd_columns_and_unknown_experts():
    long = long_trips(wide_trips()).assign(z=[np.ones(2)] * 24, who=["NA"] * 12 + ["7"] * 12)
    roles = LONG | {"situation": None, "expert": "who"}
    with pytest.raises(cio.InputError, match="'who': 'NA' is no value, so the expert is unknown"):
        cio.read_choices(long, **roles)
    table = cio.read_choices(long, **roles, skip_invalid=True)
    assert content(table) == CLEAN[6:]
    assert cio.read_choices(long, like=cio.fit(table)).experts == [""] * 6 + ["7"] * 6


def as_workbook(text):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(buffer)
    return buffer


SUMS = ",".join(map(str, wide_trips().iloc[:, 1:].sum()))


@pytest.mark.parametrize("save", [lambda text: io.StringIO(text), as_workbook])
@pytest.mark.parametrize(
    ("text", "row"),
    [
        (f"{CSV}Total,{SUMS}\n", 14),
        (f"{CSV},{SUMS}\n", 14),
        (f"{CSV}\nNote: with tax, tolls, fuel, parking, booking, and tips\n", 15),
        (f"{CSV}Total,{SUMS}\n* from the survey of 2019\n", 14),
        (f"{CSV}\nAll fares include tax\nand so do the tolls\n", 15),
        (f"```csv\n{CSV}```\n", 15),
        (f"{HEADER}\nHow did you go?,Bus fare?,Car fare?,Bus time?,Car time?\n{BODY}", 2),
        (f"{HEADER}\n,EUR,EUR,min,min\n{BODY}", 2),
        (f"{HEADER}\n,-,-,-,-\n{BODY}", 2),
    ],
)
def test_rows_about_the_table_are_left_out(save, text, row):
    source = save(text)
    source.seek(0)
    assert content(doubting(f"row {row} is left out", source, **WIDE)) == CLEAN


def test_rows_of_the_table_are_kept():
    text = "brand,x_Shell,x_Total\nShell,1,2\nShell,3,1\nTotal,5,2\n"
    assert len(read(text, chosen="brand", features="x")) == 3
    for last in "Note 20,Samsung,1,9,0", "1,average,1,7,0", "Source A,Total,1,3,0":
        text = f"model,brand,s,x,y\n1,a,1,3,1\n1,b,1,4,0\n{last}\n"
        assert len(read(text, chosen="y", features="x", situation="s")[0][0].names) == 3
    assert (
        len(
            read("y,x_a,x_b\na,1 minute,2 minutes\nb,4 minute,3 minute\n", chosen="y", features="x")
        )
        == 2
    )
    with pytest.raises(cio.InputError, match="different units: 'h', 'min'"):
        read("y,x_a,x_b\n,h,min\na,1,30\nb,2,45\n", chosen="y", features="x")
    frame = long_trips(wide_trips())
    long = frame.to_csv(index=False) + f"Total,,{frame.fare.sum()},{frame.minutes.sum()},12\n"
    assert len(doubting("totals", long, chosen="chosen", features="fare,minutes")) == 12


@pytest.mark.parametrize(
    ("before", "after", "row"),
    [
        ("", "park and ride,,\n", 4),
        ("", "\npark and ride,,\n", 5),
        ("", "the night tram,,\n", 4),
        ("park and ride,unknown,unknown\n", "", 2),
        ("park and ride,cheap,dear\n", "", 2),
        ("tram,ask,ask\n", "", 2),
        (",unknown,unknown\n", "", 2),
    ],
)
def test_a_row_with_faulty_cells_is_no_margin(before, after, row):
    text = f"y,x_bus,x_park and ride\n{before}bus,1,2\npark and ride,2,1\n{after}"
    with pytest.raises(cio.InputError, match=f"row {row}, column"):
        read(text, chosen="y", features="x")


def test_a_header_of_two_rows():
    frame = wide_trips()[["mode", "fare_bus", "minutes_bus", "fare_car", "minutes_car"]]
    text = ",bus,,car,\nmode,fare,minutes,fare,minutes\n" + frame.to_csv(index=False, header=False)
    assert content(read(text, **WIDE)) == CLEAN
    pivoted = long_trips(frame).pivot(index="trip", columns="mode", values=["fare", "minutes"])
    pivoted["mode", ""] = frame["mode"]
    assert content(cio.read_choices(pivoted, **WIDE)) == CLEAN


def test_a_new_table_that_differs_from_the_fitted_one():
    frame, offered = limited()
    model = cio.fit(cio.read_choices(frame.assign(open_car=offered), **WIDE, available="open"))
    with pytest.raises(cio.InputError, match="'open', which this table lacks for 'car'"):
        cio.read_choices(frame, like=model)
    assert content(cio.read_choices(frame, chosen="mode", like=model, available="none")) == CLEAN
    model = cio.fit(cio.read_choices(frame, **WIDE))
    wider = cio.read_choices(frame.assign(fare_tram=1, minutes_tram=2), like=model)
    assert "new to the model: 'tram'" in wider.notes[-1]
    with pytest.raises(cio.InputError, match=r"'minutes_car'.*'car' has no 'minutes'.*invalid\)$"):
        cio.read_choices(frame.drop(columns="minutes_car"), like=model)
    with pytest.raises(cio.InputError, match=r"only 'bus'.*'fare_car', 'minutes_car' are missing"):
        cio.read_choices(frame[["fare_bus", "minutes_bus"]], like=model)

    model = cio.fit(cio.read_choices(frame.drop(columns="minutes_bus"), **WIDE))
    with pytest.raises(cio.InputError, match=r"'minutes_bus'.*fitted without 'minutes'"):
        cio.read_choices(frame, like=model)
    assert cio.read_choices(frame.assign(minutes_bus=0), like=model)[0][0].alternatives[0, 1] == 0
    long = long_trips(frame)
    model = cio.fit(cio.read_choices(long, **LONG))
    unnamed = cio.read_choices(long.rename(columns={"mode": "option"}), like=model)
    assert "'mode' is missing" in unnamed.notes[0]


def test_an_alternative_that_is_spelled_otherwise_is_not_withdrawn():
    frame = wide_trips(modes=("bus", "car", "tram"))
    model = cio.fit(cio.read_choices(frame, **WIDE))
    odd = frame.rename(columns={"fare_tram": "tram_fare_eur", "minutes_tram": "tram_minutes_est"})
    with pytest.raises(cio.InputError, match="--column 'fare:tram=tram_fare_eur'"):
        cio.read_choices(odd, like=model)
    fewer = cio.read_choices(frame.drop(columns=["fare_tram", "minutes_tram"]), like=model)
    assert fewer.alternative_names == ["bus", "car"]


def test_limits_name_the_column():
    frame = pd.DataFrame({"id": np.arange(2000) // 2, "y": np.arange(2000) % 2})
    for name in "abcde":
        frame[name] = [f"{name}{k % 900}" for k in range(2000)]
    frame["code"] = [f"c{k}" for k in range(2000)]
    for features, cause in [
        ("code", "'code' has 2000 categories; the limit is 1000"),
        ("a,b,c,d,e", "'e' takes the table past the limit of 4,096"),
        ([f"f{k}" for k in range(4097)], "'f4096' takes the table past"),
    ]:
        with pytest.raises(cio.InputError, match=cause):
            cio.read_choices(frame, chosen="y", situation="id", features=features)


def test_what_unpacks_too_far_is_refused(monkeypatch):
    book, sparse = openpyxl.Workbook(), io.BytesIO()
    book.active["XFD1000000"] = 1
    book.save(sparse)
    with pytest.raises(cio.InputError, match="16,384 cells"):
        read(sparse.getvalue(), **WIDE)
    monkeypatch.setattr(packed_files, "MOST_BYTES", 10**6)
    text = (CSV + BODY * 10_000).encode()
    for packed in gzip.compress(text), zipped({"a.csv": text}), gzip.compress(gzip.compress(text)):
        with pytest.raises(cio.InputError, match="limit of 1 MB"):
            read(packed, **WIDE)


@pytest.mark.parametrize(
    ("packed", "cause"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "one table.*'a.csv', 'b.csv'"),
        (gzip.compress(CSV.encode())[:-9], "not a whole gzip"),
        (b"<stata_dta><header>", "not a whole Stata"),
        (b"$FL2@(#) SPSS\x02\0\0\0\n", "binary data.*save it as CSV"),
    ],
    ids=["zip", "gzip", "Stata", "SPSS"],
)
def test_a_file_is_called_by_its_name(packed, cause):
    with pytest.raises(cio.InputError, match=cause):
        read(packed, **WIDE)
