"""A column that only names the tests is a note, and one of the same heading may be a factor."""

import json

import pytest
import yaml

import dtasat
from dtasat import InputWarning, Suite

JOBS = [{"os": os, "arch": arch} for os in ("linux", "mac") for arch in ("x64", "arm")]


@pytest.mark.parametrize("key", ["name", "Label", "job_name"])
def test_the_name_of_a_job_is_a_note(tmp_path, key):
    jobs = [{key: f"{job['os']} {job['arch']}", **job} for job in JOBS]
    (tmp_path / "ci.yml").write_text(yaml.safe_dump({"strategy": {"matrix": {"include": jobs}}}))
    lines = [jobs[0], *(job.values() for job in jobs)]
    (tmp_path / "jobs.csv").write_text("\n".join(map(",".join, lines)))
    for file in ("ci.yml", "jobs.csv"):
        with pytest.warns(InputWarning, match=f"'{key}' was taken for notes"):
            suite = dtasat.read_suite(tmp_path / file)
        assert suite.entries[3].notes == {key: "mac arm"} and dtasat.verify(suite, d=0).detecting


def test_a_factor_may_be_called_name(tmp_path):
    jobs = [{"name": name, **job} for name, job in zip("abba", JOBS, strict=True)]
    (tmp_path / "jobs.json").write_text(json.dumps({"include": jobs}))
    assert dtasat.read_suite(tmp_path / "jobs.json").model.widths == (2, 2, 2)
    model = dtasat.read_model({"name": list("abc"), "os": list("xy")})
    dtasat.write_suite(Suite.empty(model).extended_to(((0, 0), (1, 1), (2, 0))), tmp_path / "s.csv")
    assert dtasat.read_suite(tmp_path / "s.csv").model.widths == (3, 2)
