"""Put small faults into the code, one at a time, and count how many the tests notice."""

import argparse
import json
import os
import sys
import tempfile
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from tests.support.mutants.making import copy_project, mutate
from tests.support.mutants.parts import PARTS
from tests.support.mutants.trying import Trial

_ROOT = Path(__file__).parents[3]
_NOTICED = ("killed", "endless")
_PYTEST = ("-qq", "--assert=plain", "-pno:cacheprovider", "-pno:hypothesispytest")


def chosen(text):
    """The name of a part, or the path of a module or folder in one."""
    for name, part in PARTS.items():
        if text == name:
            return name, Path(part.code)
        if Path(text).is_relative_to(part.code) and (_ROOT / text).exists():
            return name, Path(text)
    raise argparse.ArgumentTypeError(
        f"{text} is no part ({', '.join(PARTS)}) and no path in one, like controller/core/risk.py"
    )


def is_drawn(mutant, options):
    """By its name alone, so that a change in another function does not alter the sample."""
    return zlib.crc32(f"{options.seed} {mutant.name}".encode()) % 100 < options.percent


def measure(part_name, code, options):
    """The score in words, or None if the tests fail without a mutant. It needs its own process."""
    part, folder = PARTS[part_name], _ROOT / "build" / "mutants" / part_name
    copy_project(_ROOT, folder / "copy")
    os.chdir(folder / "copy")
    sys.path.insert(0, str(Path.cwd()))
    modules = sorted(code.rglob("*.py")) if code.is_dir() else [code]
    mutants = [mutant for module in modules for mutant in mutate(module)]
    drawn = [mutant for mutant in mutants if is_drawn(mutant, options)]
    if not drawn:
        return f"{code}: no mutants"

    print(f"{code}: trying {len(drawn)} mutants", flush=True)
    past = json.loads(path.read_bytes()) if (path := folder / "past.json").exists() else {}
    trial = Trial(drawn, past, options.jobs, options.again)
    quick = " and ".join(f"not {words}" for words in part.too_slow)
    with tempfile.TemporaryDirectory() as scratch:
        pytest.main(
            [*(options.tests or part.tests), "-k", quick, f"--basetemp={scratch}", *_PYTEST],
            [trial],
        )
    if not trial.verdicts:
        return None
    path.write_text(json.dumps(past), "utf-8")

    missed = [mutant for mutant in drawn if trial.verdicts[mutant] not in _NOTICED]
    listed = "".join(f"{m.place} {trial.verdicts[m]}\n{m.change}\n" for m in missed)
    (folder / "survivors.txt").write_text(listed, "utf-8")
    noticed, counts = len(drawn) - len(missed), Counter(trial.verdicts.values()).most_common()
    sample = f", drawn from {len(mutants)} with seed {options.seed}" * (options.percent < 100)
    return (
        f"{code}: {100 * noticed / len(drawn):.1f} %, {noticed} of {len(drawn)} mutants{sample}\n"
        f"  {', '.join(f'{count} {verdict}' for verdict, count in counts)}; "
        f"see {folder.relative_to(_ROOT) / 'survivors.txt'}"
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.support.mutants", description=__doc__)
    parser.add_argument("only", nargs="*", type=chosen, help=chosen.__doc__)
    parser.add_argument("--percent", type=int, default=100, help="try only a sample")
    parser.add_argument("--seed", type=int, default=1, help="of the sample")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--again", action="store_true", help="survivors meet only changed tests")
    parser.add_argument("--tests", nargs="+", help="in place of the part's own")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    scores = []
    for part_name, code in options.only or map(chosen, PARTS):
        with ProcessPoolExecutor(1) as process:
            scores.append(process.submit(measure, part_name, code, options).result())
        if scores[-1] is None:
            sys.exit(f"{code}: no score, because the tests fail without any mutant")
    print("", *scores, sep="\n")


if __name__ == "__main__":
    main()
