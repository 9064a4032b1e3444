"""Proves published crates, annotated by insertions alone. Run it with scripts/prove-crates."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from insertions import Insertion, Refused, annotate, insert

ROOT = Path(__file__).resolve().parent.parent
LISTS = ROOT / "scripts" / "crates"
WORK = ROOT / "target" / "crates"


@dataclass(frozen=True)
class Bug:
    what: str
    file: str
    insertion: Insertion
    code: str
    clause: str
    """A part of the error's message."""


@dataclass(frozen=True)
class Crate:
    name: str
    version: str
    hashes: dict[str, str]
    insertions: dict[str, list[Insertion]]
    bugs: list[Bug]

    @staticmethod
    def read(path: Path) -> "Crate":
        def insertion(entry: dict[str, Any]) -> Insertion:
            line, column = entry["at"]
            return Insertion(line, column, entry["text"])

        try:
            listed = tomllib.loads(path.read_text(encoding="utf-8"))
            files = listed["files"].items()
            crate = Crate(
                listed["name"],
                listed["version"],
                {file: entry["sha256"] for file, entry in files},
                {file: list(map(insertion, entry["insertions"])) for file, entry in files},
                [Bug(bug["what"], bug["file"], insertion(bug), bug["code"], bug["clause"]) for bug in listed["bugs"]],
            )
        except KeyError as key:
            raise Refused(f"{key} is missing") from None
        except (OSError, TypeError, ValueError) as error:
            raise Refused(str(error)) from None
        if not crate.bugs or any(bug.file not in crate.hashes for bug in crate.bugs):
            raise Refused("it needs planted bugs, each in one of its `files`")
        return crate


@dataclass(frozen=True)
class Verdict:
    status: int
    seconds: float
    assumptions: int
    errors: list[tuple[str, str]]
    """The code and the message of each."""
    output: str


def fetch(crate: Crate) -> Path:
    """Makes a new copy of the crate, which depends on this checkout's runtime."""
    fetcher = WORK / "fetch"
    fetcher.mkdir(parents=True, exist_ok=True)
    (fetcher / "lib.rs").touch()
    (fetcher / "Cargo.toml").write_text(
        '[package]\nname = "fetch"\nedition = "2024"\n[lib]\npath = "lib.rs"\n[workspace]\n'
        f'[dependencies]\n{crate.name} = "={crate.version}"\n'
    )
    command = ["cargo", "metadata", "--quiet", "--format-version", "1"]
    metadata = subprocess.run(command, cwd=fetcher, stdout=subprocess.PIPE, check=False)
    if metadata.returncode != 0:
        raise Refused(f"cargo cannot fetch {crate.name} {crate.version}")
    manifest = next(
        package["manifest_path"]
        for package in json.loads(metadata.stdout)["packages"]
        if (package["name"], package["version"]) == (crate.name, crate.version)
    )
    folder = WORK / f"{crate.name}-{crate.version}"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(Path(manifest).parent, folder)
    shutil.copy(ROOT / "Cargo.lock", folder)
    runtime = json.dumps(str(ROOT / "refine-runtime"), ensure_ascii=False)
    with (folder / "Cargo.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n[dependencies.refine-runtime]\npath = {runtime}\n\n[workspace]\n")
    return folder


def verify(verifier: str, folder: Path) -> Verdict:
    start = time.perf_counter()
    run = subprocess.run(
        [verifier, "refine", "verify", "--quiet", "--no-cache", "--message-format", "json"],
        cwd=folder,
        env=os.environ | {"CARGO_TARGET_DIR": str(WORK / "build")},
        capture_output=True,
        text=True,
        check=False,
    )
    seconds = time.perf_counter() - start
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    messages = [line["message"] for line in lines if line["reason"] == "compiler-message"]
    errors = [message for message in messages if message["level"] == "error"]
    output = "".join(error["rendered"] for error in errors) + run.stderr
    if not lines or lines[-1]["reason"] != "refine-summary":
        raise Refused(f"the verifier has given no verdict:\n{output}")
    coded = [(error["code"]["code"], error["message"]) for error in errors if error["code"]]
    return Verdict(run.returncode, seconds, lines[-1]["assumptions"], coded, output)


def prove(verifier: str, crate: Crate) -> None:
    """Prints the crate's row, and leaves its annotated copy in place."""
    folder = fetch(crate)
    sources = {path.relative_to(folder).as_posix(): path.read_bytes().decode() for path in folder.rglob("*.rs")}
    for file, expected in crate.hashes.items():
        if file not in sources:
            raise Refused(f"the crate has no source file {file}")
        if (found := hashlib.sha256(sources[file].encode()).hexdigest()) != expected:
            raise Refused(f"{file} has the hash {found}, so it is not the file that was annotated")
    annotated = annotate(sources, crate.insertions)

    def write_annotated() -> None:
        for file, edited in annotated.items():
            (folder / file).write_bytes(edited.text.encode())

    # The first run builds the dependencies, and is not timed.
    write_annotated()
    proof = verify(verifier, folder)
    if proof.status != 0:
        raise Refused(f"it is not proved:\n{proof.output}")

    for bug in crate.bugs:
        planted = insert(sources[bug.file], [bug.insertion, *crate.insertions[bug.file]])
        (folder / bug.file).write_bytes(planted.text.encode())
        verdict = verify(verifier, folder)
        write_annotated()
        if verdict.status != 1 or not any(code == bug.code and bug.clause in text for code, text in verdict.errors):
            raise Refused(f"no error[{bug.code}] about `{bug.clause}` for the bug that {bug.what}:\n{verdict.output}")

    timed = verify(verifier, folder)
    if timed.status != 0:
        raise Refused(f"it is not proved a second time:\n{timed.output}")
    lines = sum(edited.lines_touched() for edited in annotated.values())
    row(f"{crate.name} {crate.version}", lines, timed.assumptions, len(crate.bugs), f"{timed.seconds:.1f}")
    if timed.assumptions:
        raise Refused("its proof has an assumption")


def row(crate: str, lines: object, assumptions: object, bugs: object, seconds: str) -> None:
    print(f"{crate:<28} {lines:>5} {assumptions:>11} {bugs:>13} {seconds:>7}", flush=True)


def main() -> int:
    verifier = shutil.which(sys.argv[1])
    if verifier is None:
        sys.exit(f"error: cannot run {sys.argv[1]}")
    named = [Path(name) if name.endswith(".toml") else LISTS / f"{name}.toml" for name in sys.argv[2:]]
    row("crate", "lines", "assumptions", "bugs rejected", "seconds")
    status = 0
    for path in named or sorted(LISTS.glob("*.toml")):
        try:
            prove(os.path.abspath(verifier), Crate.read(path))
        except Refused as refusal:
            print(f"error: {path.name}: {refusal}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
