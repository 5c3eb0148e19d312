"""`fusion_node`: the engine between the sensors' topics and a controller."""

import math
import os
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

from rclpy.qos import QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger

from gait_sensors import msg
from gait_sensors.fusion.engine import Engine
from gait_sensors.nodes import messages, serialised
from gait_sensors.nodes.runtime import (
    ERROR,
    LAST_MESSAGE_WAIT,
    LATEST_QOS,
    OK,
    RELIABLE_QOS,
    WARN,
    GaitNode,
    Status,
    run_node,
)
from gait_sensors.nodes.sample_listener import JOINT_TOPICS, SampleListener
from gait_sensors.parameters import ParameterGroup, parameter
from gait_sensors.results import Event, State, Update
from gait_sensors.samples import SENSORS, STREAMS
from gait_sensors.settings import Settings

# An old state is of no use to a controller.
_STATE_QOS = QoSProfile(depth=10)
_RANKS = {name: rank for rank, name in enumerate(STREAMS)}
_PAST_THE_TIMEOUT_S = 0.001


@dataclass(frozen=True, kw_only=True)
class FusionOptions(ParameterGroup):
    """What the node needs beyond the engine's Settings."""

    state_rate_hz: float = parameter(
        100.0, "Steady rate of the state topic. An event or a time-out also sends one.", "Hz", (1.0, 1000.0), live=True
    )
    joint_topics: tuple[str, ...] = parameter(JOINT_TOPICS, "The JointState topics that hold the hips and knees.")


class FusionNode(GaitNode):
    """Gait is timed by the samples' stamps, and silence by the steady clock. /clock decides nothing."""

    def __init__(self) -> None:
        super().__init__("fusion_node")
        self._engine = Engine(self.declare_group(Settings(), self._on_settings), on_event=self._publish_event)
        options = self.declare_group(FusionOptions(), self._on_options)

        self._events = self.create_publisher(msg.GaitEvent, "events", RELIABLE_QOS)
        self._strides = self.create_publisher(msg.Stride, "strides", RELIABLE_QOS)
        self._states = self.create_publisher(msg.GaitState, "state", _STATE_QOS)
        self._summaries = self.create_publisher(msg.GaitSummary, "summary", LATEST_QOS)
        self._side_doubts = self.create_publisher(String, "side_doubt", LATEST_QOS)
        self._body_motions = self.create_publisher(msg.BodyMotion, "body_motion", RELIABLE_QOS)
        self._listener = SampleListener(self, self._on_sample, self._engine.settings.joint_names, options.joint_topics)
        self.create_service(Trigger, "~/reset", self._on_reset)

        self._arrived: list[tuple[tuple[int, float, int], str, float, Sequence[float]]] = []
        self._jumps_back: Counter[str] = Counter()  # among the samples in _arrived
        self._last_stamp_s: dict[str, float] = {}
        self._advanced_at_s = time.monotonic()  # when the engine's time last changed
        self._state = State(math.nan)
        self._state_beat = self.every(1 / options.state_rate_hz, self._publish_state)
        self._watchdog = self.every(self._engine.settings.sensor_timeout_s, self._publish_if_timed_out)

        self._heard_at_s: dict[str, float] = {}
        self._heard: Counter[str] = Counter()  # samples of each stream
        self._reported_heard = self._heard.copy()
        self._reported_at_s = time.monotonic()
        self._reported_problems: set[str] = set()
        self.publish_diagnostics(self._statuses)

    def _on_sample(self, stream: str, time_s: float, values: Sequence[float]) -> None:
        # When a bag loops, the end of one pass must still come before the start of the next.
        if time_s < self._last_stamp_s.get(stream, time_s):
            self._jumps_back[stream] += 1
        self._last_stamp_s[stream] = time_s
        common_s = time_s + self._engine.settings.clock_offsets_s[STREAMS[stream].sensor]  # as the engine will see it
        self._arrived.append(((self._jumps_back[stream], common_s, _RANKS[stream]), stream, time_s, values))

    def after_messages(self) -> None:
        if not self._arrived:
            return
        arrived, self._arrived = sorted(self._arrived, key=itemgetter(0)), []
        self._jumps_back.clear()
        engine, now_s = self._engine, time.monotonic()
        for _, stream, time_s, values in arrived:
            before_s = engine.time_s
            update = engine.push(stream, time_s, values)
            if engine.time_s != before_s:
                self._advanced_at_s = now_s
            if any(update):
                self._publish(update)
            self._heard[stream] += 1
            self._heard_at_s[STREAMS[stream].sensor] = now_s

    def _publish_event(self, event: Event) -> None:
        self._events.publish(serialised.write_event(event))
        os.sched_yield()  # a subscriber woken on this core would otherwise wait for the work that follows

    def _publish(self, update: Update) -> None:
        """The most urgent first. The events themselves are already out."""
        if update.events:
            self._publish_state()
        for stride in update.strides:
            self._strides.publish(messages.stride_message(stride))
        if update.strides:
            self._publish_summary(update.strides[-1].end_s)
        for motion in update.body_motion:
            self._body_motions.publish(messages.body_motion_message(motion))

    def _publish_summary(self, time_s: float) -> None:
        self._summaries.publish(messages.summary_message(self._engine.summary(), time_s))

    def _state_now(self) -> State:
        """The sensors' clock runs on between samples and through silence, at the pace of the steady clock."""
        engine, previous = self._engine, self._state
        if math.isnan(engine.time_s):
            return engine.state()._replace(time_s=self.get_clock().now().nanoseconds * 1e-9)
        state = engine.state(engine.time_s + time.monotonic() - self._advanced_at_s)
        # A sample that arrives late, or a slow replay, must not wind a valid state back.
        if previous.valid and previous.reset_count == state.reset_count and state.time_s < previous.time_s:
            return engine.state(previous.time_s)
        return state

    def _publish_state(self) -> None:
        previous, self._state = self._state, self._state_now()
        self._states.publish(serialised.write_state(self._state))
        if self._state.side_doubt != previous.side_doubt:
            self._side_doubts.publish(String(data=self._state.side_doubt))
        if self._state.reset_count != previous.reset_count:
            self._publish_summary(self._state.time_s)

    def _publish_if_timed_out(self) -> None:
        """Looks again just when total silence would time out, however low the state's rate is."""
        timeout_at_s = self._advanced_at_s + self._watchdog.period_s + _PAST_THE_TIMEOUT_S
        if timeout_at_s > time.monotonic():
            self._watchdog.due_s = timeout_at_s
        if self._state.valid and not self._state_now().valid:
            self._publish_state()

    def close(self) -> None:
        """A controller need not wait for its own time-out."""
        last = State(self._state_now().time_s, reset_count=self._state.reset_count)
        self._states.publish(serialised.write_state(last))
        self._states.wait_for_all_acked(LAST_MESSAGE_WAIT)

    def _on_settings(self, settings: Settings) -> None:
        self._engine.settings = settings

    def _on_options(self, options: FusionOptions) -> None:
        self._state_beat.period_s = 1 / options.state_rate_hz
        self._state_beat.due_s = time.monotonic()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._engine.reset()
        self._publish_state()
        response.success, response.message = True, "forgot the walk so far"
        return response

    def _statuses(self) -> list[Status]:
        now_s = time.monotonic()
        problems = self._engine.problems() | self._listener.problems()
        for sensor in problems.keys() - self._reported_problems:
            self.get_logger().warning(f"{sensor}: {problems[sensor]}")
        statuses = [self._overall_status(problems)]
        statuses += [
            self._sensor_status(s, problems.get(s, ""), now_s)
            for s in SENSORS
            if s in self._heard_at_s or s in problems
        ]
        self._reported_at_s, self._reported_heard, self._reported_problems = now_s, self._heard.copy(), set(problems)
        return statuses

    def _overall_status(self, problems: dict[str, str]) -> Status:
        state = self._state
        values = {"valid": state.valid, "activity": state.activity, "reset_count": state.reset_count}
        if state.valid and state.side_doubt:
            return Status(
                "state",
                WARN,
                f"valid, but left and right are assumed: {state.side_doubt}",
                values | {"side_doubt": state.side_doubt},
            )
        if state.valid:
            return Status("state", OK, "valid", values)
        if self._heard_at_s or problems:
            return Status("state", ERROR, "no sensor that can time steps is delivering usable data", values)
        return Status("state", WARN, f"no sensor heard yet under {self.get_namespace()}", values)

    def _sensor_status(self, sensor: str, problem: str, now_s: float) -> Status:
        if sensor not in self._heard_at_s:
            return Status(sensor, ERROR, problem)
        streams = [name for name, stream in STREAMS.items() if stream.sensor == sensor]
        recent = max(self._heard[name] - self._reported_heard[name] for name in streams)
        silent_s = now_s - self._heard_at_s[sensor]
        values = {
            "rate_hz": round(recent / (now_s - self._reported_at_s), 1),
            "silent_s": round(silent_s, 3),
            "messages": sum(self._heard[name] for name in streams),
        }
        if silent_s > self._engine.settings.sensor_timeout_s:
            return Status(sensor, WARN, f"silent for {silent_s:.1f} s" + f"; before: {problem}" * bool(problem), values)
        if not problem and (note := self._engine.notes().get(sensor)):
            return Status(sensor, WARN, note, values)
        return Status(sensor, ERROR if problem else OK, problem or "ok", values)


def main() -> None:
    run_node(FusionNode)
