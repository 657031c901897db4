"""Runs clang-tidy on every C++ source, a folder at a time.

Its time goes into the library headers that each file includes, so one translation unit for a whole
folder is several times faster. It also means that private names must be unique within a folder.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UNITS = ROOT / "build" / "tidy"


def units() -> dict[tuple[str, str], list[str]]:
    """The sources by folder and by preprocessor flags. A kernel has those of its widest build."""
    entries = json.loads((ROOT / "build" / "compile_commands.json").read_text())
    commands = {}
    for entry in entries:
        is_united = "/Unity/" in entry["file"]
        united = Path(entry["file"]).read_text() if is_united else ""
        for name in [entry["file"], *re.findall(r'#include "(.*)"', united)]:
            commands[name] = entry["command"]
    listed = subprocess.check_output(["git", "ls-files", "*.cpp"], cwd=ROOT, text=True).split()
    groups = defaultdict(list)
    for name in listed:
        flags = re.findall(r" (-[ID]\S+|-isystem \S+|-m\S+)", commands[str(ROOT / name)])
        folder = "tests" if name.endswith("_test.cpp") else str(Path(name).parent)
        alone = re.search(r"^int main\(", (ROOT / name).read_text(), re.MULTILINE)
        if "_kernel" in name:
            folder = "kernels"
        groups[name if alone else folder, " ".join(flags)].append(name)
    return groups


def check(number: int, flags: str, sources: list[str]) -> bool:
    unit = UNITS / f"unit_{number}.cpp"
    unit.write_text("".join(f'#include "{ROOT / name}"  // NOLINT\n' for name in sources))
    command = ["clang-tidy", "--quiet", str(unit), "--", "-std=c++20", "-w", *shlex.split(flags)]
    done = subprocess.run(command, capture_output=True, text=True)
    print(done.stdout, done.stderr if done.returncode else "", sep="", end="", flush=True)
    return done.returncode == 0


def main() -> int:
    UNITS.mkdir(exist_ok=True)
    largest_first = sorted(units().items(), key=lambda item: -len(item[1]))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = [
            pool.submit(check, number, flags, sources)
            for number, ((_, flags), sources) in enumerate(largest_first)
        ]
    return 0 if all(run.result() for run in runs) else 1


if __name__ == "__main__":
    sys.exit(main())
