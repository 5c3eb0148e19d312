"""Real-time priority, where it is permitted and where it is not."""

import ctypes
import os
import resource
import subprocess
from pathlib import Path

import pytest

from gait_sensors import msg

pytestmark = pytest.mark.ros

PR_CAPBSET_DROP, CAP_SYS_NICE = 24, 23


def test_every_thread_of_a_node_gets_the_priority(ros):
    if subprocess.run(["chrt", "--fifo", "1", "true"], capture_output=True, check=False).returncode:
        pytest.skip("real-time priority is not permitted here")
    states = ros.listen(msg.GaitState, "state")
    node = ros.start_node("fusion_node", realtime_priority=1)
    ros.wait_until(lambda: states, "a state")
    threads = [int(path.name) for path in Path(f"/proc/{node.pid}/task").iterdir()]
    assert len(threads) > 1
    assert {os.sched_getscheduler(thread) for thread in threads} == {os.SCHED_FIFO}


def test_a_priority_that_is_not_permitted_stops_the_node_and_names_the_cure(ros):
    def give_up_permission():
        resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
        ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_SYS_NICE, 0, 0, 0)  # for root

    node = ros.start("fusion_node", "--ros-args", "-p", "realtime_priority:=40", preexec_fn=give_up_permission)
    assert node.finish() == 1
    (line,) = node.output.splitlines()
    assert "realtime_priority 40 is not permitted" in line
    assert "limits.conf" in line
