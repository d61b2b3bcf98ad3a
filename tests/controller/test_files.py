import pytest

from controller.errors import InputError
from controller.files import csv_text, from_csv_text, replacing, write_text


def test_a_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    write_text(tmp_path / "a.csv", "old")
    with pytest.raises(InputError, match="No space"), replacing(tmp_path / "a.csv") as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.csv", "old")]


@pytest.mark.parametrize(
    "text", ["=1+1", "+x", "-x", "@x", "\tx", " =1", "'=1", "'t Veld", "WEA-1"]
)
def test_text_stays_text_in_csv_and_comes_back(text):
    assert csv_text(text).lstrip()[0] not in "=+-@"
    assert from_csv_text(csv_text(text)) == text
