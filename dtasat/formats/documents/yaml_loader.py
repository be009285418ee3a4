"""PyYAML's parser, with what CI files use of YAML 1.2, the version that GitHub reads.

PyYAML knows YAML 1.1, in which `on` and `no` are Booleans and 1:30 is 90, so its types are
replaced. Its scanner also refuses a tab between tokens, and `[http://host?a=1, ::1]`. That scanner
decides by `peek`, but takes a value's text from the buffer. So it is shown a copy of the text with
plainer characters in those places, and the values still come out as they were typed.

The parsers of YAML 1.2 are no way out. ruamel.yaml 0.19 refuses the same tabs, and libfyaml,
rapidyaml and those written in Rust refuse a tab that starts a line between brackets.
"""

import re
from typing import Any

import yaml

_PLAIN_TYPES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|0x[0-9a-fA-F]+|0o[0-7]+",
    "merge": r"<<",
}
# After a backslash, a character may be an escape, which the scanner must see as it is.
_SPACE_AFTER_TEXT = re.compile(r"(?<=[^\s\\])[ \t]+")
_QUESTION_MARK_IN_A_WORD = re.compile(r"(?<=[^\s,\[{\\])\?")
_COLON_THAT_STARTS_A_WORD = re.compile(r"(?<=[\[,])(\s*):(?=[^\s,\[\]{}\0])")
_REST_IS_BLANK = re.compile(r"[ \t]*[#\r\n\0]")


class Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [
            (f"tag:yaml.org,2002:{name}", re.compile(rf"(?:{pattern})\Z"))
            for name, pattern in _PLAIN_TYPES.items()
        ]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        shown = _SPACE_AFTER_TEXT.sub(lambda space: " " * len(space[0]), self.buffer)
        shown = _QUESTION_MARK_IN_A_WORD.sub("_", shown)
        self._shown = _COLON_THAT_STARTS_A_WORD.sub(r"\1_", shown)

    def peek(self, index: int = 0) -> str:
        return self._shown[self.pointer + index]

    def scan_to_next_token(self) -> None:
        """The tabs that are left start a line. They may, unless they would indent a block."""
        super().scan_to_next_token()
        while self.peek() == "\t":
            if not self.flow_level and not _REST_IS_BLANK.match(self._shown, self.pointer):
                problem = "a tab cannot indent a line; use spaces"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.get_mark())
            while self.peek() in " \t":
                self.forward()
            super().scan_to_next_token()

    def compose_node(self, parent: Any, index: Any) -> Any:
        """An anchor may be defined again, which PyYAML would refuse."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        if not isinstance(event, yaml.AliasEvent):
            self.anchors.pop(event.anchor, None)
        return super().compose_node(parent, index)
