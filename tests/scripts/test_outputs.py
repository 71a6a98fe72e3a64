"""A script's folder, process and files, without a warehouse."""

import datetime

import polars as pl
import psutil
import pytest

import support
from tamure.analysis import AnalysisError
from tamure.flows.scripts.bundle import pack, unpack
from tamure.flows.scripts.outputs import read_outputs
from tamure.flows.scripts.run import run_script
from tamure.flows.scripts.settings import ScriptSettings


def run(code, **settings):
    files = pack({"code.py": code.encode()})
    return run_script(ScriptSettings(command=["python", "code.py"], **settings), **files)


def read(tmp_path, text):
    (tmp_path / "Table 1.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    result = read_outputs(tmp_path)
    return result.tables["script_table_1"], " ".join(result.warnings)


def test_files_come_back_byte_for_byte(tmp_path):
    files = {
        "R/a.R": "x <- 'tāmure'\r\n\r\ny\rz".encode(),
        "empty": b"",
        "latin.txt": b"caf\xe9\n",
        "fit.rds": bytes(range(256)),
    }
    unpack(**pack(files), folder=tmp_path)
    assert {name: (tmp_path / name).read_bytes() for name in files} == files


def test_a_table_as_r_writes_it(tmp_path):
    table, warnings = read(
        tmp_path,
        '"","year","id","value","ok","day","note"\n'
        '"1",2001,"007",1e+05,TRUE,2001-03-04,"a, b"\n"2",2002,"12",NA,FALSE,NA,NA\n',
    )
    assert table.rows() == [
        (2001, "007", 1e5, True, datetime.date(2001, 3, 4), "a, b"),
        (2002, "12", None, False, None, None),
    ]
    assert not warnings


def test_what_is_changed_or_left_is_named(tmp_path):
    (tmp_path / "fit.rds").write_text("x")
    table, warnings = read(tmp_path, ",analysis,x,id\nslope,a,NaN,12345678901234567890123\n")
    assert table.rows(named=True) == [
        {"column_1": "slope", "output_analysis": "a", "x": None, "id": "12345678901234567890123"}
    ]
    for words in ("fit.rds is not kept", "stored as output_analysis", "x is NaN in 1 rows"):
        assert words in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n1,2,3\n", "line 3 has 3 values under 2 headings"),
        ("a,b\n1\n", "line 2 has 1 values"),
        ("a,A\n1,2\n", "two columns called A"),
        ("*,b\n1,2\n", "Give it a plain name"),
        ("a;b\n1;2\n", "not separated by commas"),
        ('a,b\n1,"2\n', "not valid CSV"),
        (b"a\n1\ncaf\xe9\n", "line 3 is not UTF-8"),
        ("", "no headings"),
    ],
)
def test_a_broken_output_is_refused(tmp_path, text, message):
    with pytest.raises(AnalysisError, match=rf"outputs/Table 1\.csv .*{message}"):
        read(tmp_path, text)


def test_the_folder_holds_only_its_files_and_inputs():
    code = (
        "import glob, os\n"
        "names = sorted(glob.glob('**', recursive=True)) + [os.environ['TAMURE_SEED']]\n"
        "print('name', *names, sep='\\n', file=open('outputs/seen.csv', 'w'))"
    )
    settings = ScriptSettings(command=["python", "code.py"], seed=7)
    given = pack({"code.py": code.encode()}) | {"inputs/tows.csv": pl.DataFrame({"a": [1]})}
    seen = run_script(settings, **given).tables["script_seen"]["name"].to_list()
    assert seen == ["code.py", "inputs", "inputs/tows.csv", "outputs", "7"]


def test_a_failure_gives_the_last_lines():
    with pytest.raises(AnalysisError, match=r"(?s)exit status 1.*step 99\n.*ZeroDivision") as error:
        run("for n in range(100): print('step', n)\n1 / 0")
    assert "step 5\n" not in str(error.value)
    with pytest.raises(AnalysisError, match=r"(?s)wrote no CSV or PNG file.*done"):
        run("print('done')")
    with pytest.raises(AnalysisError, match="The program Rscript x was not found"):
        run_script(ScriptSettings(command=["Rscript x"]), **pack({}))


def test_a_script_that_hangs_is_stopped_with_its_children():
    code = (
        "import subprocess, sys, time\n"
        "print(subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)']).pid)\n"
        "time.sleep(600)"
    )
    with pytest.raises(AnalysisError, match="stopped after 3 s") as error:
        run(code, timeout_seconds=3)
    child = int(str(error.value).split()[-1])

    def ended():
        try:
            return psutil.Process(child).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    support.wait_for(ended, "the child to end", 30)


def test_a_printed_warning_is_passed_on():
    code = "import warnings; warnings.warn('no convergence'); open('outputs/a.csv', 'w').write('a')"
    assert "no convergence" in run(code).warnings[0]


def test_a_rectangle_is_not_taken_for_a_number(tmp_path):
    table, _ = read(tmp_path, "rectangle,n\n37E5,1E+05\n30E4,1e5\n")
    assert table.rows() == [("37E5", 1e5), ("30E4", 1e5)]


def test_results_can_pass_through_two_scripts(tmp_path):
    table, _ = read(tmp_path, "run_id,output_run_id\n2,1\n")
    assert table.rows(named=True) == [{"output_output_run_id": 2, "output_run_id": 1}]
