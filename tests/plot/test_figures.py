import io
import itertools
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from lmifir.plot import render

VIEWS = ("response", "gain", "passband", "taps", "zeros", "delay")


def test_every_view_of_every_result(any_result):
    for view in VIEWS:
        ax = any_result.plot(Figure().add_subplot(), view=view)
        assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()


@pytest.mark.parametrize(("name", "count"), [("comparison", 2), ("arrays", 2), ("two systems", 3)])
def test_a_new_figure_has_its_panels_and_no_legend_overlaps(result, pyplot, name, count):
    figure = result(name).plot().figure
    figure.draw_without_rendering()
    panels = [ax for ax in figure.axes if ax.axison]
    assert len(panels) == count and figure.get_suptitle().startswith("Optimal: ")
    legends = [ax.get_legend().get_window_extent() for ax in figure.axes if ax.get_legend()]
    others = [ax.get_window_extent() for ax in panels if ax.name != "polar"] + [figure.texts[0].get_window_extent()]
    assert legends and not any(a.overlaps(b) for a, b in itertools.product(legends, others))
    assert all(figure.bbox.contains(*corner) for box in legends for corner in box.corners())


def test_png_with_every_panel(result):
    settings = dict(matplotlib.rcParams.copy())
    image = imread(io.BytesIO(render(result("broken"), "png", ["taps", "zeros", "delay", "taps"])))
    assert image.shape[:2] == (2660, 1400)
    assert (abs(image[..., :3] * 255 - [0xD5, 0x5E, 0]).max(axis=2) < 1).any(), "the red of a violation"
    assert dict(matplotlib.rcParams.copy()) == settings


def test_pdf_has_no_type_3_font_and_no_date(result):
    data = render(result("array"), "pdf")
    assert data.startswith(b"%PDF") and b"/FontFile2" in data and b"/Type3" not in data and b"Date" not in data


def test_svg_is_reproducible_and_a_file_name_stays_text(result):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        first, second = (render(result("two systems"), "svg") for _ in range(2))
    assert first == second
    assert r"after: $\frac{ a$ <b>.txt" in ElementTree.fromstring(first).itertext()
