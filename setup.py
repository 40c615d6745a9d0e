"""Has CMake build the Python package's extension. pyproject.toml holds the rest."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup  # type: ignore[import]
from setuptools.command.build_ext import build_ext  # type: ignore[import]

ROOT = Path(__file__).parent.resolve()


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, ext: Extension) -> None:
        folder = Path(self.build_temp).resolve()
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, f"-DPython_EXECUTABLE={sys.executable}",
                        "-DTWOGRID_BUILD_PYTHON=ON", "-DTWOGRID_BUILD_DRIVER=OFF",
                        "-DTWOGRID_INSTALL=OFF", *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
                       check=True)
        # Each compiler takes up to 3 GB.
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(os.cpu_count() or 1, 4)))
        subprocess.run(["cmake", "--build", folder, "--target", "twogrid-python", "-j", jobs],
                       check=True)
        target = Path(self.get_ext_fullpath(ext.name))
        self.mkpath(str(target.parent))
        self.copy_file(str(folder / "python/twogrid" / target.name), str(target))


setup(version=re.findall(r"TwoGrid VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("twogrid._native", [])], cmdclass={"build_ext": BuildWithCMake})
