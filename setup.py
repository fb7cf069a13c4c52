"""Builds each Cython file under _core/ into the package msfpop_cli._core."""

import os
import runpy
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

if sys.platform == "win32":
    sys.exit("msfpop is for Linux and macOS, not Windows: install it under WSL")

# MSFPOP_SANITIZE=1 builds with AddressSanitizer, UBSan and bounds checks: see docs/development.md.
SANITIZE = os.environ.get("MSFPOP_SANITIZE") == "1"
# MSFPOP_CHECKED=1, which that implies, makes the engine check its bounds as it runs: see docs/engine.md.
CHECKED = SANITIZE or os.environ.get("MSFPOP_CHECKED") == "1"
# MSFPOP_STABLE_ABI=1 builds modules that load in every CPython from 3.11 on, for wheels.
STABLE_ABI = os.environ.get("MSFPOP_STABLE_ABI") == "1"
SANITIZER_FLAGS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-fno-omit-frame-pointer"]

# No fused multiply-add unless written out: every CPU must round alike, or ties would fall differently.
COMPILE_FLAGS = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-Wno-unused-function"]
COMPILE_FLAGS += ["-Wno-psabi"] if CHECKED else []  # its eight-lane vectors never cross a call
COMPILE_FLAGS += (
    ["-O1", "-g", "-fno-wrapv", *SANITIZER_FLAGS] if SANITIZE else ["-O2" if CHECKED else "-O3", "-g0"]
)

# Cython's memoryview code, compiled once and not into every module.
SHARED_UTILITY = "msfpop_cli._core._cython_utility"

core = Path("_core")
folders = [str(folder) for folder in sorted(core.iterdir()) if folder.is_dir()]


def extension(name: str, source: str, flags: list[str]) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=folders,
        define_macros=[
            ("MSFPOP_CHECKED", str(int(CHECKED))),
            *[("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI,
        ],
        py_limited_api=STABLE_ABI,
        depends=[str(header) for header in core.glob("*/*.h")],
        extra_compile_args=flags,
        extra_link_args=SANITIZER_FLAGS if SANITIZE else [],
    )


def module_of(source: Path) -> str:
    """Each module lies beside its types."""
    (types,) = Path("msfpop_cli", "_core").rglob(f"{source.stem}.pyi")
    return ".".join(types.with_suffix("").parts)


extensions = [
    extension(module_of(source), str(source), COMPILE_FLAGS) for source in sorted(core.glob("*/*.pyx"))
]
extensions.append(extension(SHARED_UTILITY, "_core/_cython_utility.c", [*COMPILE_FLAGS, "-O1"]))

source = runpy.run_path("msfpop_cli/common/commit.py")
if commit := source["commit"]():
    source["RECORD"].write_text(commit + "\n")

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-sanitized" if SANITIZE else "build/cython",
        include_path=folders,
        shared_utility_qualified_name=SHARED_UTILITY,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": STABLE_ABI and "cp311"},
    },
    data_files=[("share/man/man1", [str(page) for page in Path("man").glob("*.1")])],
)
