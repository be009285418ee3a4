"""A sub-model of factors that do not vary asks for an interaction of no pairs. Any row has it."""

import pytest
from deciding import decide
from mutate_certificates import check_without_workers

import dtasat
from dtasat.encodings.question import Question

pytestmark = [
    pytest.mark.usefixtures("without_workers"),
    pytest.mark.filterwarnings("ignore::dtasat.InputWarning"),
]

CONSTANT = "A: a\nB: b\nC: c\n{factors}\n{{A, B, C}} @ 3\n{rule}"


@pytest.mark.parametrize(
    ("factors", "rule", "minimum"),
    [
        ("D: 0, 1\nE: 0, 1", "", 4),
        ("D: 0, ~1\nE: 0, 1", "", 4),
        ("D: 0, ~1\nE: 0, 1", "[D] = 1;", 2),
    ],
    ids=["plain", "a ~ value", "a ~ value in every test"],
)
def test_it_rules_out_no_array(tmp_path, factors, rule, minimum):
    (model := tmp_path / "model.txt").write_text(CONSTANT.format(factors=factors, rule=rule))
    problem = dtasat.read_model(model).problem(0, 2)
    assert problem.core.coverage == (((), 0),)
    assert all(decide(problem, minimum, backend) for backend in ("sat", "cpsat"))
    assert dtasat.find(model, d=0).rows == minimum
    dtasat.solve(model, minimum - 1, d=0, backend="sat", proof=tmp_path / "proof")
    assert check_without_workers(tmp_path / "proof").valid


def test_the_false_refutation_in_a_released_checkpoint_is_not_found_again(tmp_path):
    (model := tmp_path / "model.txt").write_text(CONSTANT.format(factors="D: 0,1\nE: 0,1", rule=""))
    core = dtasat.read_model(model).problem(0, 2).core
    assert Question(core, 4).key != "n4-187eb36a551a"
