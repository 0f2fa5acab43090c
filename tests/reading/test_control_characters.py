import numpy as np
import pandas as pd
import pytest

from curemodel import read_table
from curemodel.errors import DataError
from curemodel.values.problems import DataWarning


@pytest.mark.parametrize("seed", range(8))
def test_stray_control_characters_change_no_value_and_are_told(seed):
    draw = np.random.default_rng(seed)
    rows = int(draw.choice([30, 400]))
    table = pd.DataFrame(
        {"time": draw.integers(1, 999, rows), "site": draw.choice(["Côlon", "Rectum, low"], rows)}
    )
    text = table.to_csv(index=False, lineterminator="\n")
    places = sorted(draw.integers(10, len(text) - 1, 9), reverse=True)
    for place in places:
        text = text[:place] + chr(draw.choice([0, 0, 1, 2, 8, 0x13, 0x19, 0x1A])) + text[place:]
    line = text[: places[-1]].count("\n") + 1
    with pytest.warns(DataWarning, match=f"9 invisible control characters, first in line {line}[.]"):
        read = read_table(text.encode(["utf-8", "cp1252"][seed % 2]))
    pd.testing.assert_frame_equal(read, table)


def test_a_control_character_may_be_the_delimiter_and_zeros_may_pad_the_end():
    content = b"time\x01status\n" + b"12\x011\n" * 5 + bytes(500)
    assert read_table(content, delimiter="\x01").to_numpy().tolist() == [[12, 1]] * 5


@pytest.mark.parametrize("seed", range(3))
def test_random_bytes_are_still_no_table(seed):
    with pytest.raises(DataError, match="unknown type"):
        read_table(np.random.default_rng(seed).bytes(3000))
