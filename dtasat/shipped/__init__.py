"""The checkout's `instances`, `scripts` and `encodings/lean`, which a wheel carries here."""

from pathlib import Path


def shipped(folder: str) -> Path:
    here = Path(__file__).resolve().parent
    return here / folder if (here / folder).is_dir() else here.parents[1] / folder
