import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UNIT = Path(__file__).parents[2] / "systemd" / "batcurtail.service"

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def verify(folder, text):
    """The program must exist for `verify`, and need not be installed for this test."""
    copy = folder / UNIT.name
    copy.write_text(text.replace("/opt/batcurtail/bin/batcurtail", sys.executable))
    return analyze("verify", "--recursive-errors=no", copy)


def test_the_unit_verifies_and_a_misspelt_key_would_not(tmp_path):
    sound = verify(tmp_path, UNIT.read_text())
    assert sound.returncode == 0, sound.stderr
    assert verify(tmp_path, UNIT.read_text().replace("WatchdogSec", "WatchdogSecs")).returncode


def test_the_sandbox_scores_2_or_better():
    report = analyze("security", "--offline=true", UNIT).stdout
    assert float(re.search(r"exposure level .*: (\d+\.\d)", report)[1]) <= 2.0


@pytest.mark.parametrize(("port", "module"), [("ttyUSB", "usbserial"), ("ttyACM", "cdc_acm")])
def test_the_driver_of_each_usb_port_is_loaded_before_the_port_is_allowed(port, module):
    text = UNIT.read_text()
    assert f"DeviceAllow=char-{port} rw" in text
    for key in ("Wants", "After"):
        assert re.search(rf"^{key}=.*modprobe@{module}\.service", text, re.MULTILINE)
