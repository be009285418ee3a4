"""Keeps the session's fixtures set up for the follow-up cases.

pytest tears them down with the last collected test, before any follow-up case can run. So that
teardown is held back, and made up for afterwards. There is no public way to do so: this file uses
`Session._setupstate`, and the tests pin it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pytest


@contextmanager
def kept(session: pytest.Session) -> Iterator[None]:
    """Meanwhile, a test that has no successor tears down all but the session's fixtures."""
    state = session._setupstate
    teardown = state.teardown_exact

    def up_to_the_session(following: Any) -> None:
        # pytest keeps whatever the following node needs, and the session needs only itself.
        teardown(following or session)  # type: ignore[arg-type]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(state, "teardown_exact", up_to_the_session)
        yield


def tear_down(last: pytest.Item) -> None:
    """An error is reported as pytest would have: in the teardown of the last test."""
    call = pytest.CallInfo.from_call(
        lambda: last.session._setupstate.teardown_exact(None), "teardown"
    )
    if call.excinfo is not None:
        report = pytest.TestReport.from_item_and_call(last, call)
        last.ihook.pytest_runtest_logreport(report=report)
