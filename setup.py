"""Builds each Cython file under _core/ into the package as msfpop_cli._core.NAME."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# MSFPOP_SANITIZE=1 builds with AddressSanitizer, UBSan and bounds checks: see docs/development.md.
SANITIZE = os.environ.get("MSFPOP_SANITIZE") == "1"
SANITIZER_FLAGS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-fno-omit-frame-pointer"]

# No fused multiply-add unless written out: every CPU must round alike, or ties would fall differently.
COMPILE_FLAGS = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-Wno-unused-function"]
COMPILE_FLAGS += ["-O1", "-g", "-fno-wrapv", *SANITIZER_FLAGS] if SANITIZE else ["-O3", "-g0"]

core = Path("_core")
extensions = [
    Extension(
        f"msfpop_cli._core.{source.stem}",
        [str(source)],
        include_dirs=[str(core)],
        depends=[str(header) for header in core.glob("*.h")],
        extra_compile_args=COMPILE_FLAGS,
        extra_link_args=SANITIZER_FLAGS if SANITIZE else [],
    )
    for source in sorted(core.glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if SANITIZE else "build/cython",
        include_path=[str(core)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
    data_files=[("share/man/man1", [str(page) for page in Path("man").glob("*.1")])],
)
