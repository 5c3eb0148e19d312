"""What the pages say, and that they stand alone."""

import base64
import math
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from gait_sensors import Analysis, Event, Settings, Stride, __version__
from gait_sensors.axes import rotation_of
from gait_sensors.fusion.conventions import as_analysed
from gait_sensors.fusion.summary import summarize
from gait_sensors.recording.csv_folder import write_csv_folder
from gait_sensors.recording.reader import read_recording
from gait_sensors.report.agreement import sensor_agreement
from gait_sensors.report.excerpt import Excerpt
from gait_sensors.report.labels import date
from gait_sensors.report.page import is_asymmetric, report_page
from gait_sensors.report.quality import stream_quality
from gait_sensors.report.rendering import plot_style
from gait_sensors.report.result_files import summary_document
from gait_sensors.report.stride_plots import trend_plot
from gait_sensors.samples import Recording, Samples
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.sensors.goniometer.plot import joint_plot
from gait_sensors.sensors.leg_imu.plot import main_rate_rad_s
from gait_sensors.simulation.walker import simulate

FEET, BODY, ROLL = "Foot position and speed", "Body velocity and acceleration", "Roll angle and supporting leg"
CONTACTS, JOINTS, TRENDS = "Walkway contacts", "Hip and knee over the gait cycle", "Stride by stride"


def svg_text(address):
    svg = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
    return "".join(ElementTree.fromstring(svg).itertext())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.figures, self.rows, self.text = set(), [], {}, [], ""
        self._in_row = False
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())
        self.rows = {" ".join(row[0].split()): [" ".join(cell.split()) for cell in row[1:]] for row in self.rows}

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        attributes = dict(attributes)
        if tag == "img":
            self.figures[attributes["alt"]] = svg_text(attributes["src"])
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("th", "td"):
            self.rows[-1].append("!" * (attributes.get("class") == "flag"))
            self._in_row = True
        self.links += [attributes[key] for key in ("href", "src") if key in attributes and tag != "img"]

    def handle_endtag(self, tag):
        self._in_row &= tag != "tr"

    def handle_data(self, data):
        self.text += data
        if self._in_row:
            self.rows[-1][-1] += data


@pytest.fixture
def report(run):
    def analyse(walk, *options):
        assert run("analyze", walk, "--out", "results", *options).code == 0
        return Page(Path("results", walk.name, "report.html"))

    return analyse


def first_number(cell):
    return float(cell.lstrip("!").split()[0].replace("\u2212", "-"))


def test_a_full_report_shows_the_asymmetry_every_figure_and_needs_no_other_file(report, save_walk):
    page = report(save_walk("walk", "hemiplegic", 14, streams=None))
    assert set(page.figures) == {TRENDS, FEET, BODY, ROLL, CONTACTS, JOINTS}
    assert page.links == []
    assert page.tags.isdisjoint({"script", "link", "iframe"})
    left, _, right, _, symmetry, *_ = page.rows["Stance (%)"]
    assert (first_number(left), first_number(right)) == pytest.approx((63.5, 79), abs=2)
    assert symmetry.startswith("!\u2212")
    assert not page.rows["Stride time (s)"][4].startswith("!")
    assert page.rows["Stride time (s)"][5:] == ["1.32 ± 0.05", "1.14 ± 0.05", "0.93 ± 0.05"]
    assert "Norms of healthy men" in page.text
    assert "0 is symmetric. Differences" in page.text
    assert "Lengths and speed come from: Foot ranges" in page.text
    assert page.rows["Body range"][:4] == ["350", "0.0", "14.0", "25.0"]
    assert first_number(page.rows["Foot ranges"][0]) > 80  # the share of heel strikes that they saw
    assert (page.rows["leg_length_m"][0], page.rows["gait_sensors"][0]) == ("0.93 m", __version__)
    assert not any(name.startswith(("axes.", "joint_signs.", "contact_bounce_s")) for name in page.rows)


@pytest.mark.parametrize(
    ("streams", "figures"),
    [
        (["foot_range_left"], {FEET}),
        (["body_range"], {BODY}),
        (["imu"], {ROLL}),
        (["goniometer"], {JOINTS}),
        (["walkway"], {CONTACTS}),
    ],
)
def test_a_sensor_alone_gives_its_own_figure(streams, figures, report, save_walk):
    page = report(save_walk("walk", duration_s=4, streams=streams))
    assert set(page.figures) == figures
    assert "nothing to compare" in page.text
    assert "nan" not in page.text.split()


def test_standing_is_said_and_the_signals_are_still_shown(report, save_walk):
    page = report(save_walk("still", "standing", 3, streams=["goniometer", "imu"]))
    assert "No steps were found" in page.text
    assert "Speed (m/s)" not in page.rows
    assert set(page.figures) == {ROLL, "Hip and knee angles"}


def test_a_few_steps_are_listed_with_a_caution_and_with_what_was_not_measured(report, save_walk):
    page = report(save_walk("few", duration_s=3))
    assert "too few to judge" in page.text
    assert "Not measured here: speed; stride length; step length." in page.text
    assert first_number(page.rows["Left"][1]) == pytest.approx(1.14, abs=0.05)


@pytest.mark.parametrize("method", ["fusion", "published"])
def test_a_single_sample_of_each_sensor_gives_a_report(method, run, save_walk):
    walk = save_walk("blink", duration_s=0.1, streams=None)
    for path in walk.glob("*.csv"):
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:2]))
    run("analyze", walk, "--out", "results", "--method", method)
    assert Page("results/blink/report.html").rows["Goniometers"][0] == "1"


def test_the_published_method_shows_each_papers_own_figures(report, save_walk):
    page = report(save_walk("walk", streams=["imu", "goniometer"]), "--method", "published")
    assert "the papers' own rules" in page.text
    assert first_number(page.rows["stride_time_s"][0]) == pytest.approx(1.14, abs=0.05)
    assert "IMU, Zijlstra's method" in page.rows


def test_a_dry_run_is_counted_and_drawn_with_the_reason_for_each_miss(report, save_walk):
    Path("gate.yaml").write_text(
        "/**:\n  ros__parameters:\n    channels: [lift, brief, push]\n"
        "    lift: {side: left, lead_s: 0.08}\n    brief: {side: right, max_on_s: 0.2}\n"
        "    push: {side: left, start: other_heel_strike, end: toe_off}\n"
    )
    page = report(save_walk("walk", duration_s=8), "--fes", "gate.yaml")
    lift, brief, push = (next(v for k, v in page.rows.items() if k.startswith(n)) for n in ("lift", "brief", "push"))
    assert int(lift[1]) >= int(lift[0]) - 2 >= 4
    assert brief[1:3] == ["0", f"!{brief[0]}"]
    assert push[0] == "not meant to span the swing"
    assert page.rows["the burst reached max_on_s"][0] == "brief"
    for words in ("Stance", "Swing", "Missed", "lift, left leg", "push, left leg"):
        assert words in page.figures["Bursts over stance and swing"]
    assert "brief, right leg" in page.figures["Swing by swing"]


def test_a_dry_run_without_a_step_gives_a_report(report, save_walk):
    page = report(save_walk("still", "standing", 3), "--fes", Path(__file__).parents[2] / "config/fes_drop_foot.yaml")
    assert first_number(page.rows["not walking"][0]) == pytest.approx(3, abs=0.2)


def test_one_shank_gives_its_figure_and_leaves_the_other_leg_unknown(tmp_path):
    time_s = np.arange(1200) / 100
    values = np.outer(np.sin(2 * np.pi * time_s), [0, 3, 0, 1, 0, 0]) + np.array([0, 0, 0, 0, 0, 9.8])
    recording = Recording("shank", {"imu_right_shank": Samples(time_s, values)})
    events = [Event(n + at, "right", kind) for n in range(12) for at, kind in ((0, "heel_strike"), (0.6, "toe_off"))]
    strides = [Stride("right", n, n + 1, 1.0, cadence_steps_min=120.0, stance_pct=60.0) for n in range(11)]
    analysis = Analysis("shank", "fusion", False, Settings(), events, strides, summarize(strides))
    html = report_page(recording, analysis, summary_document(tmp_path, recording, analysis))
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    page = Page(tmp_path / "report.html")
    assert "All are of the right leg" in page.text
    assert "Right shank IMU" in page.rows
    assert "no events" in page.figures["Shank rate and acceleration"]
    assert "Left" not in page.figures[TRENDS]
    assert page.rows["Stance (%)"][:2] == ["60.0 ± 0.0", "0.0"]
    assert "Symmetry" not in page.text and "0 left" not in page.text


@pytest.mark.parametrize("axes", ["x,y,z", "-x,-y,z", "-z,-x,y"])
def test_a_leg_imus_curve_is_the_same_in_any_mounting(axes):
    rate_rad_s = np.sin(np.arange(200) / 10)
    gyro_rad_s = np.outer(rate_rad_s, [0, 0.8, 0.6]) @ rotation_of(axes)
    assert main_rate_rad_s(gyro_rad_s, rate_rad_s > 0) == pytest.approx(rate_rad_s)


def test_a_folder_without_a_plot_gets_its_columns_drawn(report, save_walk, monkeypatch):
    part = Sensor.part
    monkeypatch.setattr(Sensor, "part", lambda sensor, name: None if name == "plot" else part(sensor, name))
    page = report(save_walk("walk", duration_s=3, streams=["goniometer"]))
    assert "right_knee_rad" in page.figures["Goniometers"]


def test_a_back_imu_on_its_side_shows_roll_only_once_its_axes_are_stated(report, tmp_path):
    time_s, values = simulate("normal", 4).recording.streams["imu"]
    turned = Samples(time_s, (values.reshape(-1, 3) @ rotation_of("-z,-x,y")).reshape(-1, 6))
    for name, walk, figure in (("unstated", {}, "Back IMU"), ("stated", {"axes.imu": "-z,-x,y"}, ROLL)):
        write_csv_folder(Recording(name, {"imu": turned}, walk), tmp_path / name)
        assert set(report(tmp_path / name).figures) == {figure}


def test_the_plots_undo_the_stated_signs_and_clock_offsets():
    recording = Recording("walk", {"goniometer": Samples(np.array([40.0]), np.ones((1, 4)))})
    settings = Settings().updated({"joint_signs.left_knee": -1, "clock_offsets_s.goniometer": -37})
    time_s, values = as_analysed(recording, settings).streams["goniometer"]
    assert (time_s.tolist(), values.tolist()) == ([3.0], [[1, -1, 1, 1]])


def test_signals_derived_from_motion_capture_are_marked(run, save_walk, tmp_path):
    recording = read_recording(save_walk("worn", duration_s=2))
    write_csv_folder(replace(recording, derived_from="<b>trial.c3d"), tmp_path / "derived")
    assert run("analyze", "worn", "derived", "--out", "results").code == 0
    assert "derived from the motion capture in <b>trial.c3d" in Page("results/derived/report.html").text
    assert "No sensor was worn" not in Page("results/worn/report.html").text
    assert Page("results/comparison.html").text.count("derived from motion capture") == 1


def test_the_comparison_gives_the_change_and_users_text_stays_text(run, save_walk):
    name = "<i>$x^$ & #1? 歩"
    save_walk("before", "slow")
    save_walk(name, "fast")
    Path(name, "imu.csv").write_text("time_s,gyro_x_rad_s,<u>note\n0,0,1\n")
    assert run("analyze", "before", name, "<script>gone", "--out", "results").code == 1
    comparison, own = Page("results/comparison.html"), Page(Path("results", name, "report.html"))
    assert (comparison.tags | own.tags).isdisjoint({"i", "u", "script"})
    assert name in own.text and "did not use <u>note" in own.text
    assert "<script>gone does not exist" in comparison.text
    assert name in comparison.figures["Left and right"]
    assert [unquote(link) for link in comparison.links] == ["./before/report.html", f"./{name}/report.html"]
    assert "#" not in comparison.links[1]
    stride_time = next(cells for title, cells in comparison.rows.items() if title.startswith(name))[2]
    assert list(map(first_number, stride_time.split())) == pytest.approx([0.93, 0.93 - 1.32], abs=0.04)


def test_a_long_walks_trends_are_bands_that_do_not_grow_with_it():
    def plot(duration_s):
        strides = [Stride(("left", "right")[n % 2], n / 2, n / 2 + 1, 1 + n % 7 / 100) for n in range(2 * duration_s)]
        with plot_style():
            return trend_plot(strides, 0.0)

    short, long = plot(700), plot(7000)
    assert "Time (min)" in svg_text(long.address)
    assert len(long.address) < 1.2 * len(short.address)


def test_strides_that_the_goniometers_missed_are_not_averaged():
    walk = simulate("normal", 6, treadmill=True)
    time_s, values = walk.recording.streams["goniometer"]
    assert joint_plot(Samples(time_s, values), walk.strides)
    assert joint_plot(Samples(time_s[[0, -1]], values[[0, -1]]), walk.strides) is None


def test_quality_counts_gaps_and_unusable_samples():
    time_s = np.delete(np.arange(1001) / 100, [50, *range(200, 300)])
    values = np.column_stack([np.ones(900), np.full(900, np.nan)])  # the second column is not worn
    values[:90, 0] = np.inf
    quality = stream_quality(Samples(time_s, values))
    assert (quality.samples, quality.gaps) == (900, 1)
    measured = quality.rate_hz, quality.longest_gap_s, quality.missing_pct, quality.unusable_pct
    assert measured == pytest.approx((100, 1.01, 10, 10), rel=0.002)


def test_legs_on_alternate_rows_are_not_unusable():
    values = np.ones((200, 2))
    values[::2, 0] = values[1::2, 1] = np.nan
    assert stream_quality(Samples(np.arange(200) / 200, values)).unusable_pct == 0
    values[100:120, 0] = np.nan
    assert stream_quality(Samples(np.arange(200) / 200, values)).unusable_pct == pytest.approx(10)


def test_agreement_leaves_out_a_sensor_that_was_alone():
    seen = [{"imu": 1.01, "walkway": 1.0}, {"imu": 2.03, "walkway": 2.0}, {"imu": 3.0}, {"walkway": 4.0}]
    events = [
        Event(n, "left", "heel_strike", sources=tuple(times), source_times_s=tuple(times.values()))
        for n, times in enumerate(seen, 1)
    ]
    agreement = sensor_agreement(Analysis("walk", "fusion", False, Settings(), events, [], summarize([])))
    assert agreement["imu"]["heel_strike"] == pytest.approx((75, 20, math.sqrt(200)))
    assert math.isnan(agreement["imu"]["toe_off"].found_pct)


@pytest.mark.parametrize(
    ("count", "longer_s", "scatter_s", "marked"),
    [(20, 0.2, 0.01, True), (20, 0.05, 0.01, False), (20, 0.2, 0.4, False), (8, 0.2, 0.01, False)],
)
def test_asymmetry_is_marked_only_if_large_and_clear(count, longer_s, scatter_s, marked):
    times_s = (1 + longer_s * (n % 2) + scatter_s * (-1) ** (n // 2) for n in range(count))
    summary = summarize([Stride(("left", "right")[n % 2], n, n + 1, stance_s=s) for n, s in enumerate(times_s)])
    assert is_asymmetric(summary.parameters["stance_s"], summary) == marked


def test_only_the_wall_clock_gives_a_date():
    assert (date(1_700_000_000.0), date(3600.0)) == ("2023-11-14 22:13 UTC", "")


@pytest.mark.parametrize(
    ("watched_s", "right_steps_s", "stances_s"),
    [
        ((0, 12), [], [(0, 5), (5.5, 6.5)]),
        ((3, 8), [], [(3, 2), (5.5, 2.5)]),
        ((0, 12), [2, 4, 6, 8], [(2.5, 2.5), (5.5, 2.5)]),  # the left foot's other steps were missed
    ],
)
def test_the_first_and_last_stance_are_shaded_as_far_as_they_are_known(watched_s, right_steps_s, stances_s):
    recording = Recording("walk", {"walkway": Samples(np.linspace(*watched_s, 50), np.ones((50, 3)))})
    events = [
        Event(time_s + after_s, side, kind, sources=("walkway",))
        for time_s, side in sorted([(5, "left"), *((time_s, "right") for time_s in right_steps_s)])
        for after_s, kind in ((0, "toe_off"), (0.5, "heel_strike"))
    ]
    assert Excerpt(0, 12, True, 0, recording, recording, events).stances_s("left") == stances_s
