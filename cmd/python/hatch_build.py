"""Puts the program into the wheel. It is built with Go, unless make dist has built it already."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# The program is static, so any C library will do. Go's programs need macOS 12.
TAGS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]  # its parameters differ between versions
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        checkout = Path(self.root).resolve().parents[1]
        if self.target_name != "wheel" or not (checkout / "cmd/mcelab").is_dir():
            raise SystemExit("mcelab builds only a wheel, and only in its repository; run pip install ./cmd/python")
        self.scratch = tempfile.TemporaryDirectory()
        # make dist names a folder with the program and THIRD-PARTY.txt, and the platform that they are for.
        if built := os.environ.get("MCELAB_BUILT"):
            folder, tag = Path(built), TAGS[os.environ["MCELAB_PLATFORM"]]
            build_data["extra_metadata"][str(folder / "THIRD-PARTY.txt")] = "THIRD-PARTY.txt"
        else:
            folder, tag = Path(self.scratch.name), next(iter(platform_tags()))
            build(checkout, folder)
        program = "mcelab.exe" if tag.startswith("win") else "mcelab"
        build_data.update(tag=f"py3-none-{tag}", pure_python=False)
        build_data["shared_scripts"][str(folder / program)] = program
        build_data["extra_metadata"][str(checkout / "LICENSE")] = "LICENSE"
        for module in (checkout / "sim/archive/files/internal/xarray/mcelab_xarray").glob("*.py"):
            build_data["force_include"][str(module)] = f"mcelab_xarray/{module.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def build(checkout: Path, folder: Path) -> None:
    go = shutil.which("go")
    if go is None:
        raise SystemExit(
            "mcelab is built with Go 1.26 or later, and go is not on the PATH; "
            "install Go, or install a wheel that make dist has built"
        )
    command = [go, "build", "-trimpath", "-ldflags=-s -w", "-o", f"{folder}{os.sep}", "./cmd/mcelab"]
    for_this_machine = os.environ | {"CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
    if subprocess.run(command, cwd=checkout, env=for_this_machine).returncode != 0:
        raise SystemExit("Go could not build mcelab, for the reason above; it needs Go 1.26 or later, and its modules")
