import time

import pytest

from symquat.deadline import Allowance, Deadline, OutOfTime, WorkLimit, spend, turn
from symquat.errors import Stuck
from symquat.timer import Overtime, time_limit


def test_only_work_uses_up_a_deadline():
    deadline = Deadline(0.05)
    time.sleep(0.1)
    deadline.check()
    with pytest.raises(OutOfTime):
        while True:
            deadline.check()


def test_code_that_sleeps_for_ever_is_stopped():
    with pytest.raises(Overtime), time_limit(0.05):
        time.sleep(1000)


def test_work_counts_against_every_limit_around_it():
    whole = WorkLimit(100)
    with pytest.raises(Stuck), Allowance(whole, 10).metering() as part:
        part.check()
        spend(10**6)
    assert whole.left == 89


def test_an_alarm_rings_once_and_lets_the_work_go_on():
    rung = []
    alarm = WorkLimit(3, Deadline(60), ring=lambda: rung.append(step))
    for step in range(10):  # noqa: B007
        alarm.check()
    assert rung == [3]


def test_a_turn_ends_quietly_but_the_whole_limit_does_not():
    whole = WorkLimit(30)
    with turn(whole, 20):
        spend(10**6)
        pytest.fail("the turn went on")
    with pytest.raises(OutOfTime), turn(whole, 20):
        spend(10**6)
