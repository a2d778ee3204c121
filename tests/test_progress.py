import io
import sys

import pytest

from beatgate.progress import progress_bar


@pytest.mark.parametrize(("is_terminal", "fewest", "most"), [(True, 200, 600), (False, 5, 15)])
def test_a_minute_of_work_is_redrawn_often_on_a_terminal_and_seldom_in_a_log(monkeypatch, is_terminal, fewest, most):
    stream, clock_s = io.StringIO(), [0.0]
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("tqdm.std.time", lambda: clock_s[0])
    for _ in progress_bar("Working", range(6000)):
        clock_s[0] += 0.01
    assert fewest <= stream.getvalue().count("Working") <= most
