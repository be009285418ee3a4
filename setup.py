"""pyproject.toml has the settings. This adds what a wheel carries from outside dtasat/."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithShippedFiles(build_py):
    def run(self) -> None:
        # What an earlier build left there would be packed too.
        shutil.rmtree(Path(self.build_lib, "dtasat"), ignore_errors=True)
        super().run()
        if not self.editable_mode:
            shipped = Path(self.build_lib, "dtasat", "shipped")
            caches = shutil.ignore_patterns("__pycache__", ".*")
            shutil.copytree("instances", shipped / "instances", ignore=caches)
            shutil.copytree("encodings/lean", shipped / "encodings" / "lean", ignore=caches)
            (shipped / "scripts").mkdir()
            shutil.copy("scripts/check_certificate.py", shipped / "scripts")


setup(cmdclass={"build_py": BuildWithShippedFiles})
