"""Runs `find` on the benchmark models, prints size, bound and time, and draws size against time.

python scripts/benchmark.py sizes --plot docs/sizes.svg
"""

import time
from dataclasses import dataclass
from pathlib import Path

import click
from common import markdown_header, markdown_row, read_table

import dtasat


@dataclass(frozen=True)
class Trace:
    model: dict[str, str]
    result: dtasat.Minimum
    seconds: float
    first_seen: dict[int, float]
    """When each size was reached."""

    @property
    def rows(self) -> str:
        """In bold if that is optimal."""
        return f"**{self.result.rows}**" if self.result.optimal else str(self.result.rows or "-")


def trace(model: dict[str, str], time_limit: float, seed: int, locating: bool = False) -> Trace:
    started = time.monotonic()
    first_seen: dict[int, float] = {}

    def note(rows: int | None) -> None:
        if rows is not None:
            first_seen.setdefault(rows, time.monotonic() - started)

    result = dtasat.find(
        model["type"],
        d=int(model["d"]),
        t=int(model["t"]),
        time_limit=time_limit,
        seed=seed,
        locating=locating,
        cover=model.get("cover"),
        progress=lambda progress: note(progress.rows),
    )
    note(result.rows)
    return Trace(model, result, time.monotonic() - started, first_seen)


def draw(traces: list[Trace], path: Path) -> None:
    from matplotlib import pyplot, ticker

    pyplot.rcParams.update({"svg.fonttype": "none", "font.size": 8})
    improving = [each for each in traces if len(each.first_seen) > 2]
    lines = max(1, -(-len(improving) // 4))
    figure, panels = pyplot.subplots(lines, 4, figsize=(10, 2.2 * lines), layout="constrained")
    for panel, each in zip(panels.flat, improving, strict=False):
        sizes, times = list(each.first_seen), list(each.first_seen.values())
        panel.step([*times, each.seconds], [*sizes, sizes[-1]], where="post")
        low = top = sizes[-1]
        if each.model["published"].isdecimal():
            published = int(each.model["published"])
            panel.axhline(published, color="grey", linestyle=":")
            low, top = min(low, published), max(top, published)
        panel.set(
            title=each.model["name"], xscale="log", xlim=(0.5, None), ylim=(0.96 * low, 1.15 * top)
        )
        panel.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        panel.xaxis.set_minor_formatter(ticker.NullFormatter())
        panel.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    for panel in panels.flat[len(improving) :]:
        panel.remove()
    figure.supxlabel("seconds")
    figure.supylabel("rows (dotted: published)")
    figure.savefig(path, metadata={"Date": None})


def _in_short(method: str) -> str:
    if method.startswith("annealing from"):
        start = method.removeprefix("annealing from ")
        return f"annealing from {_in_short(start) if 'under a' in start else 'a construction'}"
    for detail in (" that ", " of (", ":", " under a permutation"):
        method = method.partition(detail)[0]
    return method.removeprefix("a search under ")


@click.command()
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=60.0, show_default=True)
@click.option("--models", default="benchmark-models.tsv", show_default=True, help="In instances/.")
@click.option("--seed", default=0, show_default=True)
@click.option("--plot", type=Path, help="Draw size against time; needs the plot extra.")
def main(
    names: tuple[str, ...], time_limit: float, models: str, seed: int, plot: Path | None
) -> None:
    dtasat.compile_kernels()
    headings = ["Model", "Type", "d, t", "Published", "At 10 s", "Rows", "Lower bound"]
    print(markdown_header([*headings, "First array (s)", "Best array (s)", "Made by"]))
    traces = []
    for model in read_table(models):
        if not names or model["name"] in names:
            traces.append(each := trace(model, time_limit, seed))
            result, times = each.result, each.first_seen.values()
            given = model["name"], model["type"], f"{model['d']}, {model['t']}", model["published"]
            seconds = (f"{pick(times, default=float('nan')):.1f}" for pick in (min, max))
            early = min((n for n, when in each.first_seen.items() if when <= 10), default="-")
            cells = (
                *given,
                early,
                each.rows,
                result.lower_bound,
                *seconds,
                _in_short(result.method or ""),
            )
            print(markdown_row(*cells), flush=True)
    if plot:
        draw(traces, plot)
