"""Given tests with gaps or with too few columns, and the samples that other tools write."""

from random import Random

import oracle
import pytest

import dtasat
from dtasat import InputError, InputWarning
from dtasat.api.inputs import as_seeds
from dtasat.problem import BLANK

pytestmark = pytest.mark.usefixtures("without_workers")
_ = BLANK


def seeds(given, model):
    return as_seeds(given, dtasat.read_model(model))


def test_a_blank_is_filled_in():
    found = dtasat.find([2, 2, 2], d=0, extend=[[0, 0, None], [1, 1, 1]], work_limit=1)
    assert (found.array[0][:2], found.array[1]) == ((0, 0), (1, 1, 1))
    assert oracle.detects((2, 2, 2), 0, 2, found.array)


@pytest.mark.filterwarnings("error")
def test_blanks_keep_their_places_wherever_they_are():
    random, named = Random(0), dict.fromkeys("ABCD", ("x", "y", "z"))
    for trial in range(300):
        choices = [0, 1, 2, *[None] * (trial % 9)]
        rows = [random.choices(choices, k=4) for _ in range(random.randint(1, 7))]
        expected = tuple(tuple(BLANK if s is None else s for s in row) for row in rows)
        assert seeds(rows, "3^4").array == seeds(rows, named).array == expected, rows
        tests = [
            dict(zip("ABCD", (s if s is None else "xyz"[s] for s in r), strict=True)) for r in rows
        ]
        assert seeds(tests, named).array == expected, tests


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx", None])
def test_an_array_gets_a_new_column(tmp_path, ending):
    given = dtasat.find("3^4", d=0, work_limit=1).suite
    start = given
    if ending:
        dtasat.write_suite(given, start := tmp_path / f"a.{ending}")
    with pytest.warns(InputWarning, match="no column for F5"):
        found = dtasat.find("3^5", d=0, extend=start, work_limit=0.1)
    assert tuple(row[:4] for row in found.array[:9]) == given.array
    assert oracle.detects((3,) * 5, 0, 2, found.array)


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("0 1\n2 0\n", ((0, 1, _), (2, 0, _))),
        ("0,1,P\n2,0,F\n", ((0, 1, _), (2, 0, _))),
        ("0,,1\n2,,0\n", ((0, _, 1), (2, _, 0))),
        ("0,*,*\n2,1,0\n", ((0, _, _), (2, 1, 0))),
        ("F3,F1\n0,1\n2,0\n", ((1, _, 0), (0, _, 2))),
        ("F1,F2,F3\n0,,1\n2,,\n", ((0, _, 1), (2, _, _))),
        ("[[0, null, 1], [2, 1]]", ((0, _, 1), (2, 1, _))),
    ],
)
def test_a_file_of_indices_may_have_gaps(tmp_path, text, rows):
    (path := tmp_path / "given").write_text(text)
    assert seeds(path, "3^3").array == rows


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
def test_columns_that_are_not_the_types_first_are_refused():
    with pytest.raises(InputError, match=r"F1 = 2.*new factors last"):
        seeds([[0, 1], [2, 2]], "2^1 3^2")
    with pytest.raises(InputError, match="3 columns of levels, but the model has 2"):
        seeds([[0, 1, 1], [2, None, 0], [1, 1, 1]], "3^2")
    with pytest.raises(InputError, match="2 columns of levels, but the model has 3"):
        dtasat.verify([[0, 1], [2, 2]], "3^3")


SAMPLE = "Configuration;Tent;Porch;Net\n0;+;+;+\n1;+;+;-\n2;+;-;+\n3;+;-;-\n"
SAMPLED = (1, 1, 1), (1, 1, 0), (1, 0, 1), (1, 0, 0)


@pytest.fixture
def tent(tmp_path):
    (path := tmp_path / "m.uvl").write_text(
        "features\n\tTent\n\t\toptional\n\t\t\tPorch\n\t\t\tNet\n"
    )
    return dtasat.read_model(path)


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize("signs", ["+-", "10"])
def test_a_sample_of_a_feature_model(tmp_path, tent, signs):
    (path := tmp_path / "s.csv").write_text(SAMPLE.translate(str.maketrans("+-", signs)))
    with pytest.warns(InputWarning, match=f"true, and {signs[1]} for false"):
        suite = dtasat.read_suite(path, tent)
    assert (suite.array, suite.model) == (SAMPLED, tent)
    assert [entry.label for entry in suite.entries] == list("0123")
    assert dtasat.verify(suite, d=0).detecting


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
def test_a_sign_that_may_mean_something_else_is_not_false(tmp_path, tent):
    path = tmp_path / "s.csv"
    for text, cell in [("+,-,0", "0"), ("true,-,false", "-")]:
        path.write_text(f"Tent,Porch,Net\n{text}\n")
        with pytest.raises(InputError, match=f"'{cell}' is not a level"):
            dtasat.read_suite(path, tent)
    path.write_text("Tent,Porch,Net\n+,-,0\n")
    assert as_seeds(path, tent).array == ((1, 0, _),)
    true_first = dict.fromkeys(["Tent", "Porch", "Net"], (True, False))
    path.write_text("Tent,Porch,Net\n+,-,+\n")
    assert dtasat.read_suite(path, true_first).tests == [
        {"Tent": True, "Porch": False, "Net": True}
    ]
    path.write_text("Tent,Porch,Net\n1,0,1\n")
    with pytest.raises(InputError, match="'1' is not a level"):
        dtasat.read_suite(path, true_first)
