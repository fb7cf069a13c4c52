import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from msfpop_cli import segment
from msfpop_cli.common.arrays import to_floats

CELLS = pa.array([1, None, 1, 1, None, 9, 9, None, 9])
EXPECTED = [1, np.nan, 1, 1, np.nan, 9, 9, np.nan, 9]
ENCODINGS = {
    "plain": lambda array: array,
    "dictionary": lambda array: array.dictionary_encode(),
    "null in the dictionary": lambda array: array.dictionary_encode(null_encoding="encode"),
    "runs": pc.run_end_encode,
    "decimal": lambda array: array.cast(pa.decimal128(22, 2)),
    "extension": lambda array: pa.opaque(array.type, "count", "test").wrap_array(array),
}


class Capsule:
    """Any other library's column."""

    def __init__(self, column):
        self.__arrow_c_stream__ = column.__arrow_c_stream__


@pytest.mark.parametrize("encode", ENCODINGS.values(), ids=ENCODINGS)
def test_arrow_nulls_are_missing(encode):
    chunked = pa.chunked_array([encode(CELLS[:4]), encode(CELLS)[4:]])
    for data in (encode(CELLS), chunked, pa.table({"y": chunked}), Capsule(chunked)):
        np.testing.assert_array_equal(to_floats(data).ravel(), EXPECTED)
        assert segment(data, sigma=0.1).changepoints.tolist() == [5]


def test_polars_nulls_are_missing():
    polars = pytest.importorskip("polars")
    series = polars.concat([polars.from_arrow(CELLS[:4]), polars.from_arrow(CELLS[4:])], rechunk=False)
    for data in (series, series.to_frame()):
        np.testing.assert_array_equal(to_floats(data).ravel(), EXPECTED)
