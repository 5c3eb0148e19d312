"""Fixtures for every test. ros_harness.py holds what the `ros` fixture offers."""

import signal

import pytest


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def ros(tmp_path_factory):
    """A private DDS domain on loopback. Its processes are ended after the test, and their output shown."""
    from ros_harness import RosHarness

    with RosHarness.open(tmp_path_factory.mktemp("ros")) as harness:
        yield harness
