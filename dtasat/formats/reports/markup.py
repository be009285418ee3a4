"""The report's style sheet and its few kinds of element. Each escapes the text that it is given."""

from collections.abc import Iterable, Iterator
from html import escape

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; margin: 2rem auto; padding: 0 1rem; max-width: 62rem;
  color: #1c2430; background: #fff; overflow-wrap: anywhere }
section { border-left: 4px solid #b3261e; padding-left: 1rem; margin: 2rem 0 }
h3 { margin: 0 } li { margin: .4rem 0 } .quiet { color: #566070 }
pre, samp { font: 14px/1.4 ui-monospace, monospace; white-space: pre-wrap }
pre { background: #f3f5f7; padding: .4rem .6rem; margin: .5rem 0 }
pre.message { background: #fdf1ef }
summary { cursor: pointer; color: #1a5a96 } details { margin: .5rem 0 } td details { margin: 0 }
table { border-collapse: collapse; font-size: 14px; margin: .5rem 0 } .wide { overflow-x: auto }
th, td { border: 1px solid #d5dae1; padding: .15rem .6rem; text-align: left; vertical-align: top;
  white-space: pre-wrap; min-width: 3em }
td.hit { background: #fbe3e0; font-weight: 600 } td.failed { color: #b3261e; font-weight: 600 }
.key { display: inline-block; margin-right: 1em }
.key i { display: inline-block; width: .9em; height: .9em; margin-right: .3em;
  outline: 1px solid #c9ccd1 }
svg { max-width: 100%; height: auto } svg text { font-size: 12px; white-space: pre }
"""


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def code(text: str, kind: str = "") -> str:
    return f'<pre class="{kind}">{escape(text)}</pre>'


def cell(text: str, kind: str = "") -> str:
    return f'<td class="{kind}">{escape(text)}</td>'


def folded(title: str, elements: Iterable[str]) -> Iterator[str]:
    """`elements` are markup already."""
    yield f"<details><summary>{escape(title)}</summary>"
    yield from elements
    yield "</details>"
