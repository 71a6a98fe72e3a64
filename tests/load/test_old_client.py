"""The published file, as the oldest DuckDB that is promised reads it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.validate

OLDEST = "1.4.0"
# Doubles are rounded past their order of adding, which a view leaves to the version.
READ_ALL = """
import json, sys, duckdb

found = {"version": duckdb.__version__}
for path in sys.argv[1:]:
    with duckdb.connect(path, True, {"autoinstall_known_extensions": False}) as connection:
        connection.execute("set enable_progress_bar = false")
        listed = "select table_schema || '.' || table_name from information_schema.tables"
        for (name,) in connection.sql(listed).fetchall():
            rows = connection.sql(f"from {name}")
            cells = ", ".join(
                f"printf('%.6g', {column})" if str(type_) == "DOUBLE" else f"{column}::varchar"
                for column, type_ in zip(map(json.dumps, rows.columns), rows.types)
            )
            digest = f"count(*), sum(md5_number_lower(concat_ws('|', {cells})))::varchar"
            found[f"{path} {name}"] = rows.aggregate(digest).fetchall()[0]
print(json.dumps(found))
"""


def read_all(paths, cwd):
    done = subprocess.run([sys.executable, "-c", READ_ALL, *paths], cwd=cwd, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def old_client(tmp_path_factory):
    """A folder in which `import duckdb` finds the old version."""
    folder = tmp_path_factory.mktemp("old_client")
    install = [Path(sys.executable).with_name("uv"), "pip", "install", "--python", sys.executable]
    done = subprocess.run(
        [*install, "--no-deps", "--target", folder, f"duckdb=={OLDEST}"], capture_output=True
    )
    if done.returncode:
        pytest.skip(f"DuckDB {OLDEST} cannot be installed: {done.stderr.decode()[-300:]}")
    return folder


def test_the_oldest_duckdb_reads_the_same_rows_in_every_table_and_view(
    old_client, snapper, clean, tmp_path
):
    paths = [project / "tamure.duckdb" for project in (snapper, clean)]
    old, new = read_all(paths, old_client), read_all(paths, tmp_path)
    assert old.pop("version") == OLDEST != new.pop("version")
    assert old == new
    filled = {name.split()[-1] for name, (rows, _) in old.items() if rows}
    assert {"staging.at_age", "curated.lengths", "latest.stock_history", "meta.inputs"} <= filled
