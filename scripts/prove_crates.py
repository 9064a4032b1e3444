"""Proves published crates, annotated by insertions alone. Run it with scripts/prove-crates."""

import hashlib
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from insertions import Insertion, Refused, annotate, insert, is_model

ROOT = Path(__file__).resolve().parent.parent
LISTS = ROOT / "scripts" / "crates"
WORK = ROOT / "target" / "crates"
# One target folder, so that the runtime is built once.
ENVIRONMENT = os.environ | {
    "CARGO_TARGET_DIR": str(WORK / "build"),
    "CARGO_INCREMENTAL": "0",
    "CARGO_PROFILE_DEV_DEBUG": "false",
}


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
    counters: int
    """How many additions the setting `assume-no-counter-overflow` covers. No other assumption is allowed."""
    broken_tests: list[str]
    """They fail without the annotations too."""
    run: str
    """A test that shows how the property can fail, if it can."""
    features: list[str]
    """Of the runtime."""
    only_for_benches: list[str]
    """Dev-dependencies that are not built."""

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
                listed.get("counters", 0),
                listed.get("broken_tests", []),
                listed.get("run", ""),
                listed.get("features", []),
                listed.get("only_for_benches", []),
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
    fetcher = WORK / "fetch" / crate.name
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
    text = (folder / "Cargo.toml").read_text(encoding="utf-8")
    for name in crate.only_for_benches:
        text = re.sub(rf"\[dev-dependencies\.{re.escape(name)}\]\n(?:\w.*\n)*", "", text)
    text += f"\n[dependencies.refine-runtime]\npath = {runtime}\nfeatures = {json.dumps(crate.features)}\n\n[workspace]\n"
    if crate.counters:
        text += "\n[package.metadata.refine]\nassume-no-counter-overflow = true\n"
    (folder / "Cargo.toml").write_text(text, encoding="utf-8")
    return folder


def processor_seconds() -> float:
    """Of the child processes that have ended. Unlike the clock, it hardly depends on the machine's load."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def verify(verifier: str, folder: Path) -> Verdict:
    start = processor_seconds()
    run = subprocess.run(
        [verifier, "refine", "verify", "--lib", "--quiet", "--no-cache", "--no-suggestions", "--message-format", "json"],
        cwd=folder,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        check=False,
    )
    seconds = processor_seconds() - start
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    messages = [line["message"] for line in lines if line["reason"] == "compiler-message"]
    errors = [message for message in messages if message["level"] == "error"]
    output = "".join(error["rendered"] for error in errors) + run.stderr
    if not lines or lines[-1]["reason"] != "refine-summary":
        raise Refused(f"the verifier has given no verdict:\n{output}")
    coded = [(error["code"]["code"], error["message"]) for error in errors if error["code"]]
    return Verdict(run.returncode, seconds, lines[-1]["assumptions"], coded, output)


def run_tests(folder: Path, *selection: str) -> int:
    """Runs the crate's own tests in a debug build, which has the checks, and counts them."""
    command = ["cargo", "test", "--quiet", *selection]
    run = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    passed = sum(map(int, re.findall(r"^test result: ok\. (\d+) passed", run.stdout, re.MULTILINE)))
    if run.returncode != 0 or not passed:
        raise Refused(f"its tests do not pass with the checks on:\n{run.stdout}{run.stderr}")
    return passed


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

    # The bugs come first, so that the dependencies are built before the proof is timed.
    write_annotated()
    for bug in crate.bugs:
        planted = insert(sources[bug.file], [bug.insertion, *crate.insertions[bug.file]])
        (folder / bug.file).write_bytes(planted.text.encode())
        verdict = verify(verifier, folder)
        write_annotated()
        if verdict.status != 1 or not any(code == bug.code and bug.clause in text for code, text in verdict.errors):
            raise Refused(f"no error[{bug.code}] about `{bug.clause}` for the bug that {bug.what}:\n{verdict.output}")

    timed = verify(verifier, folder)
    if timed.status != 0:
        raise Refused(f"it is not proved:\n{timed.output}")
    if timed.assumptions != crate.counters:
        raise Refused(f"its proof has {timed.assumptions} assumptions, and `counters` is {crate.counters}")
    lines = sum(edited.lines_touched() for edited in annotated.values())
    model = sum(edited.lines_touched(is_model) for edited in annotated.values())
    passed = run_tests(folder, "--", *(f"--skip={name}" for name in crate.broken_tests))
    figures = [lines - model, model, timed.assumptions, len(crate.bugs), passed, f"{timed.seconds:.1f}"]
    if crate.run:
        (folder / "tests").mkdir(exist_ok=True)
        (folder / "tests" / "failing_run.rs").write_text(crate.run, encoding="utf-8")
        run_tests(folder, "--test", "failing_run")
    row(f"{crate.name} {crate.version}", figures)


COLUMNS = ["lines", "model", "assumptions", "bugs rejected", "tests passed", "seconds"]


def row(crate: str, cells: Sequence[object]) -> None:
    print(f"{crate:<28}", *(f"{cell:>{len(column)}}" for cell, column in zip(cells, COLUMNS)), sep="  ", flush=True)


def main() -> int:
    verifier = shutil.which(sys.argv[1])
    if verifier is None:
        sys.exit(f"error: cannot run {sys.argv[1]}")
    named = [Path(name) if name.endswith(".toml") else LISTS / f"{name}.toml" for name in sys.argv[2:]]
    row("crate", COLUMNS)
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
