import duckdb
import pytest

from tamure.warehouse.reading.ingest import ingest
from tamure.warehouse.reading.source import Source


class Folder:
    """A project folder and the database that its files are read into."""

    def __init__(self, path):
        self.path = path
        self.connection = duckdb.connect()

    def write(self, name, content):
        path = self.path / "data" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def ingest(self, *sources):
        return ingest(self.connection, self.path, [Source(**source) for source in sources])

    def sql(self, query):
        return self.connection.execute(query).fetchall()

    def rows(self, table, columns):
        return self.sql(f"select {columns} from raw.{table} order by row_id")

    def read(self, table, content, columns, /, **settings):
        """Some columns of what one file gives, in place of the file that was read before."""
        self.write("input.csv", content)
        self.ingest({"table": table, "path": "data/input.csv", **settings})
        return self.rows(table, columns)

    def values(self, table, content, column, /, **settings):
        """The numbers of one column, in our unit."""
        self.read(table, content, column, **settings)
        factor = f"(select max(factor) from raw.units where column_name = '{column}')"
        scaled = f"round({column}::double * coalesce({factor}, 1), 6)"
        return [value for (value,) in self.rows(table, scaled)]

    @property
    def warnings(self):
        return " ".join(text for (text,) in self.sql("select unnest(warnings) from raw.sources"))

    @property
    def faults(self):
        return " ".join(text for (text,) in self.sql("select reason from raw.faults"))

    @property
    def notes(self):
        return " ".join(note for (note,) in self.sql("select unnest(notes) from raw.sources"))


@pytest.fixture(scope="module")
def shared_folder(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("reading"))


@pytest.fixture
def folder(shared_folder, tmp_path):
    """Empty, but with a database that is already set up: the next read clears its rows."""
    shared_folder.path = tmp_path
    shared_folder.ingest()
    return shared_folder
