import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from msfpop_cli import plot, segment

mpl = pytest.importorskip("matplotlib")


def test_threads_draw_one_picture_and_leave_the_settings(steps):
    values = steps(0, 1)

    def draw(_):
        plot(values, segment(values), picture := io.BytesIO(), format="svg")
        return picture.getvalue()

    with mpl.rc_context({"font.size": 17}):
        alone, before = draw(0), mpl.rcParams.copy()
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(draw, range(6))) == {alone}
        assert mpl.rcParams.copy() == before
