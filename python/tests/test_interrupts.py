"""Other threads run during a command, and Ctrl-C stops it."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lanerisk
import pytest
from conftest import PROGRAM, SHORT, contents

# Hours of work, so a test that fails to stop it hangs.
ENDLESS = {"duration": 86400, "replications": 10000, "detector_period": 3600}


@pytest.fixture(autouse=True)
def hears_ctrl_c() -> None:
    """A shell starts a background job with the signal ignored, and programs inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def wait_until(is_so: Callable[[], bool]) -> None:
    while not is_so():
        time.sleep(0.01)


def has_started() -> bool:
    return any(Path("out").glob(".lanerisk-*"))


def test_ctrl_c_stops_a_run_and_spares_earlier_results() -> None:
    earlier = lanerisk.run("scenario.ron", set=SHORT, output="out")
    before = contents("out")

    def interrupt() -> None:
        # It gets here only if the command has let go of the GIL.
        wait_until(has_started)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        lanerisk.run("scenario.ron", set=ENDLESS, output="out")
    assert contents("out") == before
    assert lanerisk.run("scenario.ron", set=SHORT).summary == earlier.summary


def test_a_stopped_calibration_resumes_to_the_same_bytes() -> None:
    readings = lanerisk.run("scenario.ron", replications=1, set={"duration": 600}).detectors
    checkpoint = Path("stopped/calibrate-checkpoint")

    def calibrate(output: str) -> None:
        lanerisk.calibrate_detectors(
            "scenario.ron", observed=readings, simulations=16, threads=1, output=output
        )

    def interrupt() -> None:
        wait_until(lambda: any(checkpoint.glob("*.json.gz")))
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        calibrate("stopped")
    assert list(Path("stopped").iterdir()) == [checkpoint]
    calibrate("stopped")
    calibrate("whole")
    assert contents("stopped") == contents("whole")


def test_commands_run_side_by_side() -> None:
    def summary(seed: int) -> object:
        return lanerisk.run("scenario.ron", seed=seed, set=SHORT, threads=seed).summary

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(summary, [1, 2, 3])) == [summary(seed) for seed in [1, 2, 3]]


@pytest.mark.skipif(sys.platform == "win32", reason="one process cannot send another Ctrl-C")
def test_ctrl_c_ends_the_program_and_leaves_nothing() -> None:
    settings = [f"--set={key}={value}" for key, value in ENDLESS.items()]
    command = [str(PROGRAM), "run", "scenario.ron", "-o", "out", *settings]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as program:
        wait_until(lambda: has_started() or program.poll() is not None)
        program.send_signal(signal.SIGINT)
        assert program.communicate()[1] == b""
    assert program.returncode == -signal.SIGINT
    assert not Path("out").exists()
