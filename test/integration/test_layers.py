"""The check in `make lint` that includes point one way."""
import shutil
import subprocess
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


def check(sources):
    return subprocess.run([CHECKOUT / "scripts/check-layers", sources],
                          capture_output=True, text=True)


@pytest.fixture
def sources(tmp_path):
    return shutil.copytree(CHECKOUT / "src", tmp_path / "src",
                           ignore=shutil.ignore_patterns("*.o", "*.bc"))


def test_includes_may_point_to_the_same_layer_or_an_earlier_one(sources):
    (sources / "pg/input/new.c").write_text(
        '#include <math.h>\n#include "utils/array.h"\n'
        '#include "pg/input/table/table.h"\n#include "core/shards/shard.h"\n')
    result = check(sources)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


@pytest.mark.parametrize("file, line, complaint", [
    ("core/base/new.c", '#include "core/graph/graph.h"',
     "core/base may not include core/graph/graph.h"),
    ("core/tasks/rank/new.h", '#include "core/shards/shard.h"', "core/tasks may not include"),
    ("core/shards/new.c", '#include "pg/runtime/call.h"', "core/shards may not include"),
    ("pg/runtime/new.c", "#  include <pg/input/input.h>", "pg/runtime may not include"),
    ("pg/source/new.c", '#include "pg/functions/common/ranking.h"', "pg/source may not include"),
    ("core/graph/new.c", '#include "../solve/solver.h"', "by its path from src"),
    ("core/new.c", "int stray;", "in no layer"),
    ("pg/other/new.c", "int stray;", "in no layer"),
])
def test_an_include_that_points_the_wrong_way_is_named(sources, file, line, complaint):
    (sources / file).parent.mkdir(exist_ok=True)
    (sources / file).write_text(line + "\n")
    result = check(sources)
    assert result.returncode != 0
    [message] = result.stdout.splitlines()
    assert message.startswith(f"src/{file}:1: ") and complaint in message
