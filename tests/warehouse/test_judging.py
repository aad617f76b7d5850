"""Every number of a sheet is accounted for, and what was read must make sense to an actuary."""

from datetime import date

import pytest

from flows import ReservingError

PAID = "Paid\nyear,12,24,36\n2021,500,900,1100\n2022,550,1000,\n2023,600,,\n"


def latest(reading, measure="paid"):
    cells = reading.cells.filter(measure=measure).sort("age_months")
    return cells.unique("start", keep="last")["value"].sum()


@pytest.mark.parametrize(
    "beside",
    [
        "\n,810,1020,1190\n,870,1150\n,930\n",
        "\nyear,12,24,36\n2021,810,1020,1190\n2022,870,1150\n2023,930\n",
    ],
)
def test_a_second_triangle_that_nothing_names_stops_the_load(read, beside):
    with pytest.raises(ReservingError, match=r"6 numbers in B\d+:D\d+ were not read.*810, 1020"):
        read(PAID + beside)
    chosen = read(PAID + beside, range="A1:D5")
    assert latest(chosen) == 2700 and not any("not read" in note for note in chosen.notes)


@pytest.mark.parametrize(
    "workings",
    [
        "\n,1.8,1.222\n,1.818,\n,1.809,1.222\n",
        "\n,500,400,200\n,550,450\n,600\n",
        "\n,500,900,1100\n,550,1000,1222.222222\n,600,1085.714286,1326.984127\n",
        "\nLatest,Ultimate,Reserve\n1100,1150,50\n1000,1280,280\n600,1390,790\n",
        "\nLow,470,850,1010\nHigh,640,1120,1290\n",
    ],
)
def test_workings_do_not_stop_it(read, workings):
    assert latest(read(PAID + workings)) == 2700


def test_a_few_stray_numbers_are_noted(read):
    assert any("2 numbers in F7:G7" in note for note in read(PAID + "\n,,,,,777,888\n").notes)


def test_amounts_that_could_be_day_numbers_head_no_triangle(read):
    rows = [[str(45_000 + 31 * age + 100 * at) for age in range(8 - at)] for at in range(8)]
    for at, row in enumerate(rows):
        row[: max(4 - at, 0)] = [""] * max(4 - at, 0)
    lines = [f"{2015 + at},{','.join(row)}" for at, row in enumerate(rows)]
    text = "\n".join([",".join(["AY", *(str(12 * n) for n in range(1, 9))]), *lines, ""])
    assert latest(read(text, measure="paid")) == sum(int(row[-1]) for row in rows)


def test_a_range_is_read_whatever_its_title_says(read):
    text = PAID.replace("Paid", "Paid, average of the two systems")
    with pytest.raises(ReservingError, match="it holds averages"):
        read(text)
    assert latest(read(text, range="A2:D5")) == 2700


def test_ages_must_suit_the_origins(read):
    text = "year,3,6,9,12\n2020,5,7,8,9\n2021,6,8,9,\n2022,5,8,,\n2023,7,,,\n"
    with pytest.raises(ReservingError, match="ages do not suit the origins"):
        read(text, measure="paid")
    assert latest(read(text.replace("3,6,9,12", "12,24,36,48"), measure="paid")) == 33


@pytest.mark.parametrize("amounts", [range(7001, 7013), [2020, 2021, 2022] * 4])
def test_an_identifier_is_no_amount_unless_the_user_says_so(read, amounts):
    text = "loss\n" + "".join(f"{each}\n" for each in amounts)
    with pytest.raises(ReservingError, match="look like labels"):
        read(text)
    assert read(text, values="amounts").listings[0].rows["reported"].sum() == sum(amounts)


def test_salvage_that_lowers_paid_a_little_raises_no_doubt(read):
    rows = [
        f"{2018 + at}," + ",".join(map(str, [700, 1000, 980, 965, 958][: 5 - at]))
        for at in range(5)
    ]
    text = "\n".join(["year,12,24,36,48,60", *rows, ""])
    with pytest.raises(ReservingError, match="look incremental"):
        read(text.replace("980", "680").replace("965", "400"), measure="paid")
    assert latest(read(text, measure="paid")) == 700 + 1000 + 980 + 965 + 958


def test_a_rounded_square_and_a_table_of_ultimates_are_workings_in_any_language(read):
    text = (
        "Paiements cumulés\nAnnée,0,1,2\n2021,500,900,1100\n2022,550,1000,\n2023,600,,\n\n"
        "Étape 2\nAnnée,0,1,2\n2021,500,900,1100\n2022,550,1000,1222\n2023,600,1086,1327\n\n"
        "Année,Dernier,Ultime,PSAP\n2021,1100,1100,0\n2022,1000,1222,222\n2023,600,1327,727\n"
    )
    reading = read(text)
    assert (latest(reading), reading.cells.height) == (2700, 6)


def test_a_column_of_origins_names_no_measure(read):
    assert latest(read(PAID.replace("Paid\nyear", "Incurred month"), "paid.csv")) == 2700


CLAIMS = [(534_303, 501), (705_153, 13_532), (591_981, 1536), (626_368, 94_314)]


@pytest.mark.parametrize(
    ("text", "offer"),
    [
        ("Police;Cout\n" + "".join(f"{b};{c}\n" for b, c in CLAIMS), "amount=Cout.*109,883"),
        (
            ",x\n" + "".join(f"{n},{c}\n" for n, (*_, c) in enumerate(CLAIMS, 1)),
            "amount=x.*109,883",
        ),
        (
            "AY,lag,item,figure\n2022,1,paid,30\n2022,1,premium,90\n2022,2,paid,50\n2023,1,paid,35\n2023,1,premium,95\n",
            "--column value=figure.*paid 85; premium 185",
        ),
        (
            "valuation date,line,paid,case\n2024-12-31,auto,70,30\n2024-12-31,home,20,5\n",
            "--kind ledger",
        ),
    ],
)
def test_the_likeliest_layout_that_works_is_offered(memory, text, offer):
    with pytest.raises(ReservingError, match=f"Give [^.]*{offer}"):
        memory.add(text)


def test_no_other_kind_is_offered_than_the_one_given(memory):
    with pytest.raises(ReservingError) as refusal:
        memory.add("Police;Cout\n" + "".join(f"{b};{c}\n" for b, c in CLAIMS), kind="triangle")
    assert "--kind" not in str(refusal.value)


def test_increments_that_zigzag_are_doubted_and_deep_salvage_is_not(read):
    def triangle(*pattern):
        rows = [f"{2017 + at}," + ",".join(map(str, pattern[: 7 - at])) for at in range(7)]
        return "\n".join(["year,12,24,36,48,60,72,84", *rows, ""])

    with pytest.raises(ReservingError, match="look incremental"):
        read(triangle(400, 900, 800, 950, 850, 960, 900), measure="paid")
    salvaged = (700, 1000, 920, 860, 810, 800, 800)
    reading = read(triangle(*salvaged), measure="paid")
    assert latest(reading) == sum(salvaged)
    assert any("read as cumulative" in note for note in reading.notes)


def test_premium_may_have_a_date_beside_it(read):
    text = "Class,Year,As At,Earned Premium\n" + "".join(
        f"{line},{year},31/03/2025,{year * 7 + len(line)}\n"
        for line in ("Pet", "Motor")
        for year in (2021, 2022, 2023)
    )
    assert read(text).cells["measure"].to_list() == ["premium"] * 6


SPLIT_RUN = (
    "Claim No;Date of Loss;Indemnity Paid;Fees Paid;Indemnity O/S;Fees O/S\n"
    "A;15/03/2021;1.000;200,50;300;\nB;16/03/2021;;40;;\nC;17/03/2021;500;;0;25\n"
)


def test_columns_of_indemnity_and_fees_are_added_up(space):
    options = {"valuation": date(2021, 12, 31), "line": "auto"}
    with pytest.raises(ReservingError, match=r"paid=Indemnity Paid\+Fees Paid"):
        space.add(SPLIT_RUN, **options)
    sums = {"paid": "Indemnity Paid + Fees Paid", "case": "E+F"}
    with pytest.raises(ReservingError, match='line 3: "x" in column "Fees Paid"'):
        space.add(SPLIT_RUN.replace(";40", ";x"), columns=sums, **options)
    totals = space.add(SPLIT_RUN.replace("40;;", "40;;0"), columns=sums, **options).totals
    assert (totals["paid"], totals["reported"]) == (1740.5, 2065.5)
