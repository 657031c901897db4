"""emri_flux --grid chebyshev --e-max: the table of eccentric orbits as a job."""

import re
import time
from pathlib import Path

from running import contents, result, run

TABLE = (
    "emri_flux --grid chebyshev --spin 0.5 --e-max 0.2 --r-max 12 --lmax 3 --amplitude-lmax 2"
    " --accuracy 1e-6"
)


def test_a_table_is_the_same_on_any_number_of_ranks_and_across_stops():
    line = f"{TABLE} --checkpoint-interval 0.05 --output"
    start = time.monotonic()
    tasks = int(re.search(r"(\d+) tasks", run(line, "one.h5").stderr)[1])
    seconds, saved = (time.monotonic() - start) / 4, []
    while (done := run(line, "stopped.h5", "--wall-time", seconds, status=None)).returncode == 75:
        seconds *= 1.2
        saved.append(sum(x.stat().st_size for x in Path().glob("stopped.h5.checkpoint/*")))
    run(line, "three.h5", ranks=3)
    assert contents("one.h5") == contents("stopped.h5") == contents("three.h5")
    computed, resumed = map(int, re.search(r"(\d+) tasks \((\d+) more", done.stderr).groups())
    assert resumed > 0 and computed + resumed == tasks
    # The checkpoint holds what goes into the table, and not the modes behind it.
    assert max(saved) < 2 * Path("one.h5").stat().st_size
    assert 0.4 < result(TABLE, "--dry-run")["tasks"] / tasks < 2.5
