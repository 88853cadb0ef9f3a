"""Compiles the engine. Set IBM_CHECKED=1 for a build that checks every index."""

import os
import sys
from pathlib import Path

if sys.platform == "win32":
    sys.exit(
        "ibm does not build on Windows itself. Use it inside WSL, the Windows Subsystem for Linux: "
        "run `wsl --install`, and install ibm there."
    )

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("IBM_CHECKED") == "1"
BUILD = "build/checked" if CHECKED else "build/fast"

# Fused multiply-adds round differently, which would make a seed's numbers depend on the CPU.
FLAGS = ["-std=c++17", "-fchar8_t", "-ffp-contract=off", "-fno-wrapv", "-fvisibility=hidden", "-g0"]
if CHECKED:
    FLAGS += [
        "-O1",
        "-D_GLIBCXX_ASSERTIONS",
        "-D_LIBCPP_HARDENING_MODE=_LIBCPP_HARDENING_MODE_EXTENSIVE",
        "-fsanitize=bounds,signed-integer-overflow,float-cast-overflow,integer-divide-by-zero",
        "-fsanitize-undefined-trap-on-error",
    ]
else:
    FLAGS += ["-O3"]

DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "binding": False,
    "cdivision": True,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
}

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=["ibm"],
        depends=["ibm/_engine/support.h"],
        extra_compile_args=FLAGS,
        define_macros=[("IBM_CHECKED", str(int(CHECKED)))],
    )
    for source in sorted(Path("ibm").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(extensions, build_dir=BUILD, compiler_directives=DIRECTIVES),
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
