from pathlib import Path

import pytest

BANNER = "%%MatrixMarket matrix "
FILES = {
    "A.mtx": BANNER + "coordinate real general\n2 2 2\n1 1 1\n2 2 2\n",
    "wide.mtx": BANNER + "coordinate real general\n2 3 2\n1 1 1\n2 2 2\n",
    "nan.mtx": BANNER + "array real general\n2 1\n1\nnan\n",
    "b3.mtx": BANNER + "array real general\n3 1\n1\n2\n3\n",
    "b22.mtx": BANNER + "array real general\n2 2\n1\n2\n3\n4\n",
    "bare.mtx": "2 2 1\n1 1 1\n",
    "empty.yaml": "",
    "p.yaml": "Num Blocks: 2.5\n",
}
REFUSALS = [
    ("", "a command is needed"),
    ("slove", "must be solve, gallery or parameters"),
    ("solve", "either --problem NAME or --matrix"),
    ("solve --matrx A.mtx", "the nearest is --matrix"),
    ("solve --matrix", "--matrix: 1 required"),
    ("solve --matrix --quiet", "--matrix needs a value"),
    ("solve --matrix A.mtx b3.mtx", '"b3.mtx" follows no flag'),
    ("solve --matrix none.mtx", "none.mtx: cannot open it"),
    ("solve --matrix bare.mtx", "%%MatrixMarket matrix coordinate real general"),
    ("solve --matrix wide.mtx", "wide.mtx: the matrix must be square"),
    ("solve --matrix A.mtx --rhs nan.mtx", "nan.mtx:4:"),
    ("solve --matrix A.mtx --rhs b3.mtx", "b3.mtx: it has 3 rows, but the matrix has 2"),
    ("solve --matrix A.mtx --guess b22.mtx", "b22.mtx: it has 2 columns"),
    ("solve --matrix A.mtx --grid 3x3", "the grid 3x3 has 9 points"),
    ("solve --matrix A.mtx --grid 2x0", "--grid: "),
    ("solve --matrix A.mtx --tol tiny", "--tol: "),
    ("solve --matrix A.mtx --num-rhs 0", "--num-rhs must be a whole number from 1"),
    ("solve --matrix A.mtx --solver cg", "--solver must be"),
    ("solve --matrix A.mtx --set Gird=2", 'the nearest is "Grid"'),
    ("solve --matrix A.mtx --params p.yaml", 'p.yaml:1: "Num Blocks" must be a whole number'),
    ("solve --matrix A.mtx --params empty.yaml", "empty.yaml: it holds no parameters"),
    ("solve --matrix A.mtx --wavenumber 3", "belongs to the problem helmholtz"),
    ("solve --matrix A.mtx --vectors 9 --eigen-basis 9", "must be less than"),
    ("solve --matrix A.mtx --output none/x.mtx", "none/x.mtx: cannot write it"),
    ("solve --matrix A.mtx --output x --report ./x", "named for two outputs"),
    ("solve --matrix A.mtx --plot none/p.svg", "none/p.svg: cannot write it"),
    ("solve --matrix A.mtx --save-space .", ".: cannot write it"),
    ("solve --matrix A.mtx --load-space A.mtx", "A.mtx: this is not a file of a deflation space"),
    ("solve --matrix A.mtx --coordinates b3.mtx", "b3.mtx: it has 3 rows"),
    ("solve --problem poisson --grid 3", "the problem must be"),
    ("solve --problem convection-diffusion", "needs a grid"),
    ("gallery convection-diffusion --grid 3", "needs --output"),
]


@pytest.fixture
def files(twogrid):
    for name, contents in FILES.items():
        Path(name).write_text(contents)


@pytest.mark.parametrize("line, cause", REFUSALS)
def test_bad_input_exits_with_two_and_names_the_cause(twogrid, files, line, cause):
    done = twogrid(*line.split())
    assert done.returncode == 2
    assert cause in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == sorted(FILES)


def test_several_ranks_leave_together_with_one_message(twogrid, files):
    done = twogrid("solve", "--matrix", "A.mtx", "--rhs", "nan.mtx", ranks=3)
    assert done.returncode == 2
    assert done.stderr.count("nan.mtx:4:") == 1


def test_help_version_and_silence(twogrid, files):
    assert "--coarse-grid" in twogrid("solve", "--help").stdout
    assert twogrid("--version").stdout.startswith("twogrid 0.")
    assert twogrid("solve", "--matrix", "A.mtx", "--quiet").stdout == ""


def test_the_parameter_page_is_what_the_table_yields(twogrid):
    page = Path(__file__).parents[2] / "docs" / "parameters.md"
    assert twogrid("parameters").stdout == page.read_text()
