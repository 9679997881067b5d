import threading

from qc_site.analysis.chores import Chore


def test_a_chore_runs_once_at_a_time_and_again_after_it_raised():
    calls, may_end = [], threading.Event()

    def work():
        calls.append(threading.current_thread())
        may_end.wait(60)
        raise KeyError

    chore = Chore(work, when=lambda: True)
    for _ in range(3):
        chore.start_if_due()
    may_end.set()
    chore.thread.join()
    chore.start_if_due()
    chore.thread.join()
    assert len(calls) == 2
    assert threading.current_thread() not in calls


def test_a_faulty_condition_is_logged_and_does_not_stop_the_sweep(caplog):
    Chore(print, when=lambda: 1 / 0).start_if_due()
    assert "ZeroDivisionError" in caplog.text
