#!/usr/bin/env python3
"""Builds the Python client's wheel around a peeropt binary, and prints its path. Needs only Python 3.11."""

import argparse
import base64
import hashlib
import re
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CLIENT = ROOT / "clients" / "python"

# The binary is static, so it runs with either C library. Go 1.26 needs macOS 12.
PLATFORMS = {
    "linux/amd64": ["manylinux2014_x86_64", "musllinux_1_1_x86_64"],
    "linux/arm64": ["manylinux2014_aarch64", "musllinux_1_1_aarch64"],
    "darwin/amd64": ["macosx_12_0_x86_64"],
    "darwin/arm64": ["macosx_12_0_arm64"],
    "windows/amd64": ["win_amd64"],
    "windows/arm64": ["win_arm64"],
}


def python_version(release):
    """Spells v1.2.3-rc.1 as 1.2.3rc1, and a prerelease that Python has no word for as 1.2.3.dev0+word."""
    number, _, prerelease = release.removeprefix("v").lower().partition("-")
    if known := re.fullmatch(r"(a|b|rc)(?:lpha|eta)?\.?(\d*)", prerelease):
        return f"{number}{known[1]}{int(known[2] or 0)}"
    return f"{number}.dev0+{'.'.join(re.findall('[a-z0-9]+', prerelease))}" if prerelease else number


def metadata(version):
    project = tomllib.loads((CLIENT / "pyproject.toml").read_text())["project"]
    return [
        "Metadata-Version: 2.1",
        f"Name: {project['name']}",
        f"Version: {version}",
        f"Summary: {project['description']}",
        f"License: {project['license']['text']}",
        f"Requires-Python: {project['requires-python']}",
        *(f"Requires-Dist: {dependency}" for dependency in project["dependencies"]),
    ]


def files_under(folder, prefix):
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and "__pycache__" not in path.parts)
    return {f"{prefix}/{path.relative_to(folder).as_posix()}": path.read_bytes() for path in paths}


def lines(*texts):
    return "".join(f"{text}\n" for text in texts).encode()


def record_of(name, content):
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="such as v1.2.3")
    parser.add_argument("target", choices=PLATFORMS)
    parser.add_argument("binary", type=Path)
    parser.add_argument("out", type=Path, help="the folder for the wheel")
    parser.add_argument("--licences", type=Path, help="a folder with the licences of the modules in the binary")
    args = parser.parse_args()

    version, platforms = python_version(args.release), PLATFORMS[args.target]
    info = f"peeropt-{version}.dist-info"
    binary = "peeropt/bin/peeropt" + (".exe" if args.target.startswith("windows") else "")
    files = {
        **files_under(CLIENT / "src" / "peeropt", "peeropt"),
        binary: args.binary.read_bytes(),
        **(files_under(args.licences, f"{info}/licenses") if args.licences else {}),
        f"{info}/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{info}/METADATA": lines(*metadata(version)),
        f"{info}/WHEEL": lines("Wheel-Version: 1.0", "Root-Is-Purelib: false", *(f"Tag: py3-none-{p}" for p in platforms)),
        f"{info}/entry_points.txt": lines("[console_scripts]", "peeropt = peeropt._process:main"),
    }
    files[f"{info}/RECORD"] = lines(*(record_of(*file) for file in files.items()), f"{info}/RECORD,,")

    path = args.out / f"peeropt-{version}-py3-none-{'.'.join(platforms)}.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name == binary else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    print(path)


if __name__ == "__main__":
    main()
