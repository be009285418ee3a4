"""The names that release 0.3.0 gave to the file of a `run`. With others, no run would go on."""

import pytest
from click.testing import CliRunner

from dtasat.api import journal
from dtasat.cli.running import run

MODEL = 'OS: Linux, Mac, ~None\nGröße: 1, 2, 3\nDB: a, b\nIF [OS] = "Mac" THEN [DB] <> "a";\n'


@pytest.mark.parametrize(
    ("question", "digest"),
    [
        ("2^3", "3fa5a898"),
        ("2^3 --locating", "71c083ec"),
        ("3^3 -d 0 --seed 7", "4d12cb03"),
        ("model.txt --extend seeds.csv", "54b64178"),
        ("model.txt --locating", "a407c5c4"),
    ],
)
def test_the_name_is_the_released_one(question, digest, tmp_path, monkeypatch):
    def stop_at(path):
        raise LookupError(path.name)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(journal, "sole_use_of", stop_at)
    (tmp_path / "model.txt").write_text(MODEL, "utf-8")
    (tmp_path / "seeds.csv").write_text("OS,Größe,DB\nLinux,1,a\n", "utf-8")
    result = CliRunner().invoke(run, [*question.split(), "--", "true", "it's"])
    assert result.exception.args == (f"dtasat-run-{digest}.csv",)
