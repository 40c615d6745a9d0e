"""The rules of docs/architecture.md that the compiler cannot enforce."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
ORDER = re.findall(r"^ *twogrid_package\((\w+) ", (ROOT / "packages/CMakeLists.txt").read_text(),
                   re.MULTILINE)


def sources(folder):
    found = sorted((ROOT / folder).rglob("*.[ch]pp"))
    assert found, folder
    return found


def packages_used_by(path):
    return set(re.findall(r'#include "TwoGrid/(\w+)/', path.read_text()))


def test_a_package_uses_only_those_above_it():
    assert set(ORDER) == {path.name for path in (ROOT / "packages/TwoGrid").iterdir()}
    for position, package in enumerate(ORDER):
        for path in sources("packages/TwoGrid/" + package):
            assert packages_used_by(path) <= set(ORDER[:position + 1]), path


def test_only_the_parameters_and_the_front_ends_name_settings():
    for path in sources("packages"):
        if not {"parameters", "frontends"} & set(path.relative_to(ROOT).parts):
            assert not re.search(r"\bSettings\b", path.read_text()), path
            assert "parameters" not in packages_used_by(path), path


def test_kernels_need_only_kokkos():
    for path in sources("packages/TwoGrid/kernels"):
        assert packages_used_by(path) <= {"kernels"}, path
        assert not re.search("#include <(Tpetra|Teuchos|mpi)", path.read_text()), path


def test_public_headers_hold_nothing_else():
    for path in sources("include"):
        if path.name != "TwoGrid_Definitions.hpp":
            assert not packages_used_by(path) and "detail" not in path.read_text(), path


def test_the_driver_is_a_client():
    # It shares the library's plumbing, and of the solver only its translator of Stratimikos's
    # lists, its test of coordinates and its handling of files.
    for path in sources("src"):
        used = re.findall(r'"TwoGrid/(?!core|kernels|linalg|tpetra)(.*)"', path.read_text())
        assert set(used) <= {"parameters/SolverList.hpp", "system/analysis/Numbering.hpp",
                             "deflation/file/OutputFile.hpp", "deflation/file/SpaceFile.hpp"}, path


def test_python_and_petsc_are_clients_of_the_c_interface():
    for path in sources("interfaces"):
        assert not re.search("#include .(TwoGrid|Tpetra|Teuchos)", path.read_text()), path


def test_no_folder_holds_too_much_to_take_in():
    for folder in ("include", "packages", "interfaces", "src", "tests", "examples", "benchmarks"):
        paths = [path for path in (ROOT / folder).rglob("*") if not path.is_dir()]
        assert not any(path.is_symlink() for path in paths)
        for parent, count in Counter(path.parent for path in paths).items():
            assert count <= 25, parent


def test_the_host_reads_devices_only_through_copies():
    # Tpetra refuses a host view while the application holds a device view. Under UVM a plain mirror
    # is the device's own memory, which kernels may still be using. A CPU shows neither fault.
    for path in sources("packages"):
        assert not re.search(r"getLocalMatrixHost|create_mirror_view\((?!Kokkos::HostSpace)",
                             path.read_text()), path
