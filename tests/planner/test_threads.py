import threading
import time

import pytest

from gridspares.planner.threads import side_by_side


def test_calls_within_calls_keep_their_order_and_share_the_cores(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    at_work, most = set(), []

    def product(a, b):
        at_work.add(threading.get_ident())
        most.append(len(at_work))
        time.sleep(0.005)
        at_work.remove(threading.get_ident())
        return a * b

    table = side_by_side(lambda a: side_by_side(lambda b: product(a, b), range(6)), range(6))
    assert table == [[a * b for b in range(6)] for a in range(6)]
    assert 1 < max(most) < 9


@pytest.mark.parametrize("failing", [0, 1, 5])
def test_an_error_on_any_thread_reaches_the_caller(failing):
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda n: time.sleep(0.002) or 1 / (n - failing), range(6))
