import itertools

import pytest


@pytest.fixture(scope="session")
def examples(root):
    return root / "specs" / "examples"


@pytest.fixture(scope="session")
def assert_legible():
    """Measure the boxes of a figure's texts: none may touch another, or leave the figure."""

    def check(figure):
        figure.draw_without_rendering()
        texts = [*figure.texts]
        legends = [*figure.legends]
        for axes in figure.axes:
            texts += [*axes.texts, axes._left_title, axes.xaxis.label, axes.yaxis.label]
            legends += [axes.get_legend()] if axes.get_legend() else []
            for axis in (axes.xaxis, axes.yaxis):
                low, high = sorted(axis.get_view_interval())
                texts += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
        texts += [text for legend in legends for text in legend.get_texts()]
        boxes = [
            (each.get_text(), each.get_window_extent()) for each in texts if each.get_text() and each.get_visible()
        ]
        assert len(boxes) > 5
        assert [(a, b) for (a, one), (b, two) in itertools.combinations(boxes, 2) if one.overlaps(two)] == []
        page = figure.bbox.padded(1)
        assert [text for text, box in boxes if not (page.contains(*box.p0) and page.contains(*box.p1))] == []

    return check
