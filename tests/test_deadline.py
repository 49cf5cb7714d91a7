import time

import pytest

from symquat.deadline import Deadline, OutOfTime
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
