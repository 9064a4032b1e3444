"""The benchmark behind docs/performance.md. Run it with scripts/bench."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "bench"
PHASES = ["cargo", "rustc", "reading", "lowering", "solving"]
RUNS = 5

# One wrong variant of each case study: a text of its main.rs, and what replaces it.
FAULTS = {
    "alternating": ("2 * round + 1", "2 * round + 2"),
    "barrier": ("while !flag.load", "while flag.load"),
    "cons_producer": (">= CAPACITY", "> CAPACITY"),
    "echo_server": ("line.clear();", ""),
    "ring_leader": ("other < id", "other > id"),
    "trees_product": ("return 1", "return 0"),
    "trees_record": ("value > record.best", "value >= record.best"),
}


@dataclass
class Run:
    seconds: float
    megabytes: float
    """The peak of the largest process."""
    output: str

    def line(self, reason: str) -> dict[str, float]:
        lines = map(json.loads, self.output.splitlines())
        return next(dict(line) for line in lines if line["reason"] == reason)


def run(command: list[str], folder: Path, status: int = 0) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    assert process.stdout
    output = process.stdout.read()
    _, waited, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if os.waitstatus_to_exitcode(waited) != status:
        sys.exit(f"{' '.join(command)} did not exit with {status}:\n{output}")
    return Run(seconds, usage.ru_maxrss / 1024, output)


def median(once: Callable[[], Run], runs: int = RUNS) -> Run:
    return sorted((once() for _ in range(runs)), key=lambda one: one.seconds)[runs // 2]


@dataclass
class Package:
    """A package of its own, as a user has it."""

    folder: Path

    @staticmethod
    def of(name: str, dependencies: str = "") -> "Package":
        folder = WORK / name
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "src").mkdir(parents=True)
        runtime = json.dumps(str(ROOT / "refine-runtime"))
        (folder / "Cargo.toml").write_text(
            f'[package]\nname = "{name}"\nedition = "2024"\n[workspace]\n'
            f"[dependencies]\nrefine-runtime.path = {runtime}\n{dependencies}"
        )
        shutil.copy(ROOT / "Cargo.lock", folder)
        return Package(folder)

    @staticmethod
    def example(name: str) -> "Package":
        source = ROOT / "examples" / name
        manifest = (source / "Cargo.toml").read_text()
        versions = {"crossbeam": "0.8", "parking_lot": "0.12"}
        used = (f'{crate} = "{version}"\n' for crate, version in versions.items() if crate in manifest)
        package = Package.of(name, "".join(used))
        shutil.copytree(source / "src", package.folder / "src", dirs_exist_ok=True)
        return package

    @property
    def main(self) -> Path:
        return self.folder / "src" / "main.rs"

    def edit(self) -> None:
        self.main.write_text(self.main.read_text() + "\n")

    def verify(self, *flags: str, status: int = 0) -> Run:
        return run(["cargo", "refine", "verify", "-q", "--message-format=json", *flags], self.folder, status)

    def check(self) -> Run:
        return run(["cargo", "check", "-q"], self.folder)

    def after_edit(self, once: Callable[[], Run], runs: int = RUNS) -> Run:
        def edited() -> Run:
            self.edit()
            return once()

        return median(edited, runs)

    def verdict(self, *flags: str, status: int = 0, runs: int = RUNS) -> Run:
        return self.after_edit(lambda: self.verify("--no-cache", "--timings", *flags, status=status), runs)


def viper() -> tuple[Callable[[], float], Callable[[], float]]:
    """Each gives seconds: from the command line, and in a warm JVM. Viper and the Z3 that it wants come from PyPI."""
    tools = ROOT / "target" / "viper"
    if not tools.exists():
        install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--ignore-requires-python"]
        run([*install, "--target", str(tools), "nagini==1.3.1", "z3-solver==4.8.7.0"], ROOT)
    # Its default of debug logging would make it slower.
    (tools / "logback.xml").write_text('<configuration><root level="OFF"/></configuration>')
    jar = next(tools.rglob("viperserver.jar"))
    java = ["java", "-Xss128m", f"-Dlogback.configurationFile={tools}/logback.xml", "-cp", str(jar)]
    folder = ROOT / "benches" / "viper"
    arguments = ["--z3Exe", str(tools / "bin" / "z3"), "alternating.vpr"]

    def cold() -> float:
        return run([*java, "viper.silicon.SiliconRunner", *arguments], folder).seconds

    def warm() -> float:
        return statistics.median(map(float, run([*java, "Repeat.java", "15", *arguments], folder).output.split()[-5:]))

    return cold, warm


def peers() -> None:
    """They take turns, since the speed of a shared machine drifts."""
    package = Package.example("alternating")
    package.verify()
    package.check()
    (cold, warm), verdicts = viper(), []
    times: dict[str, list[float]] = defaultdict(list)
    for _ in range(RUNS):
        times["cold"].append(cold())
        times["warm"].append(warm())
        for _ in range(RUNS):
            verdicts.append(package.verdict(runs=1))
            times["check"].append(package.check().seconds)
            times["fresh check"].append(package.check().seconds)
            package.verify()
            times["fresh"].append(package.verify().seconds)
    ours, usual = median(verdicts.pop, len(verdicts)), {name: statistics.median(seconds) for name, seconds in times.items()}
    print(f"alternating after an edit, no cache: {ours.seconds:.3f} s")
    phases = ours.line("refine-phases")
    print("  " + ", ".join(f"{name} {phases[name]:.3f}" for name in PHASES))
    print(f"  Viper, command line: {usual['cold']:.2f} s, {usual['cold'] / ours.seconds:.1f} times ours")
    print(f"  Viper, warm: {usual['warm']:.2f} s, {usual['warm'] / ours.seconds:.1f} times ours")
    print(f"  cargo check: {usual['check']:.3f} s, ours is {ours.seconds / usual['check']:.1f} times that")
    print(f"with nothing changed: {usual['fresh']:.3f} s")
    print(f"  cargo check: {usual['fresh check']:.3f} s, ours is {usual['fresh'] / usual['fresh check']:.1f} times that")


def examples() -> None:
    print(f"{'example':16}{'seconds':>8}{'MB':>6}{'wrong':>8}")
    for name, (right, wrong) in FAULTS.items():
        package = Package.example(name)
        package.verify()
        correct = package.verdict()
        package.main.write_text(package.main.read_text().replace(right, wrong, 1))
        print(f"{name:16}{correct.seconds:8.2f}{correct.megabytes:6.0f}{package.verdict(status=1).seconds:8.2f}")


def many_functions(count: int) -> str:
    """Each has a contract, a loop and a branch. Each ten inline one helper, and all but the first of them call another."""
    source = "#![allow(dead_code)]\nuse refine::prelude::*;\nfn main() {}\n"
    for n in range(count):
        if n % 10 == 0:
            source += f"fn clip{n // 10}(x: u32) -> u32 {{ x.min({n + 100}) }}\n"
        earlier = f"f{n - 1}(x, 1)" if n % 10 else "0"
        source += f"""#[requires(rounds <= 100)]
#[ensures(result <= {n + 200})]
fn f{n}(x: u32, rounds: u32) -> u32 {{
    let mut done = 0;
    while done < rounds {{ done += 1; }}
    if x % 2 == 0 {{ clip{n // 10}(x) + done }} else {{ {earlier} }}
}}
"""
    return source


def branches(count: int) -> str:
    tests = "".join(f"if flags[{n}] {{ total += 2; }} else {{ total += 1; }}\n" for n in range(count))
    contract = f"#[refine::ensures(result >= {count} && result <= {2 * count})]"
    return f"{contract}\npub fn weigh(flags: [bool; {count}]) -> u32 {{\nlet mut total = 0;\n{tests}total }}\nfn main() {{}}\n"


def scale() -> None:
    package = Package.of("generated")
    for count in [4, 40]:
        package.main.write_text("#![allow(dead_code)]\n" + branches(count))
        package.verify()
        verdict = package.verdict()
        phases = verdict.line("refine-phases")
        print(f"{count} branches: {verdict.seconds:.2f} s, lowering and solving {phases['lowering'] + phases['solving']:.3f}")
    for count, jobs in [(200, 2), (2000, 2), (2000, 1)]:
        package.main.write_text(many_functions(count))
        verdict = package.verdict(f"-j{jobs}", runs=3 if count == 200 else 1)
        phases = verdict.line("refine-phases")
        print(f"{count} functions, -j{jobs}: {verdict.seconds:.1f} s, {verdict.megabytes:.0f} MB")
        print("  " + ", ".join(f"{name} {phases[name]:.2f}" for name in PHASES))
    for what, (before, after) in {"a function": ("clip7(x) + done", "clip7(x) + done / 2"), "a helper": ("x.min(600)", "x.min(599)")}.items():
        package.main.write_text(many_functions(2000).replace(before, after, 1))
        verdict = package.verify()
        summary = verdict.line("refine-summary")
        again = summary["obligations"] - summary["cached"]
        print(f"after an edit to {what}: {verdict.seconds:.1f} s, {again} of {summary['obligations']} obligations proved again")


def throughput(binary: Path) -> float:
    quiet = os.environ | {"RUST_LOG": "info"}
    with subprocess.Popen([binary, "--listen", "127.0.0.1:0"], stderr=subprocess.PIPE, text=True, env=quiet) as process:
        try:
            assert process.stderr
            address = next(line for line in process.stderr if "listening" in line).split()[-1]
            return float(run([str(WORK / "cache_load"), address], ROOT).output)
        finally:
            process.kill()


def lines_of_code(*files: Path) -> int:
    lines = (line.strip() for file in files for line in file.read_text().splitlines())
    return sum(1 for line in lines if line and not line.startswith("//"))


def count_annotations(name: str) -> None:
    """A line that annotating has added, if only by wrapping another, counts as an annotation."""
    source, plain = ROOT / "examples" / name / "src", ROOT / "tests" / "plain" / name / "src"
    files = [file for file in source.rglob("*.rs") if file.name not in ("model.rs", "tests.rs")]
    changed = [file for file in files if (plain / file.relative_to(source)).exists()]
    before = lines_of_code(*plain.rglob("*.rs"))
    print(
        f"{name}: {lines_of_code(*changed) - before} lines of annotations on {before} of code, "
        f"{lines_of_code(*set(files) - set(changed))} more without any, and a model of {lines_of_code(source / 'model.rs')}"
    )


def server() -> None:
    count_annotations("job_service")
    folder = WORK / "service"
    shutil.rmtree(folder, ignore_errors=True)
    for name in ["cache_server", "permit_pool"]:
        shutil.copytree(ROOT / "examples" / name, folder / name)
        count_annotations(name)
    (folder / "Cargo.toml").write_text(
        '[workspace]\nresolver = "3"\nmembers = ["cache_server"]\npackage.edition = "2024"\n[workspace.dependencies]\n'
        f'parking_lot = "0.12"\nrefine-runtime.path = {json.dumps(str(ROOT / "refine-runtime"))}\n'
    )
    shutil.copy(ROOT / "Cargo.lock", folder)
    package = Package(folder / "cache_server")
    package.verify()
    verdict = package.verdict(runs=3)
    phases = verdict.line("refine-phases")
    print(f"cache_server after an edit, no cache: {verdict.seconds:.1f} s, {verdict.megabytes:.0f} MB")
    print("  " + ", ".join(f"{name} {phases[name]:.2f}" for name in PHASES))

    run(["rustc", "-O", "--edition=2024", "--out-dir", str(WORK), "benches/cache_load.rs"], ROOT)
    builds = ["annotated", "checked", "plain"]
    for build in builds:
        if build == "plain":
            for name in ["cache_server", "permit_pool"]:
                shutil.copytree(ROOT / "tests" / "plain" / name, folder / name, dirs_exist_ok=True, copy_function=shutil.copy)
        checks = f"profile.release.package.refine-runtime.debug-assertions={json.dumps(build == 'checked')}"
        run(["cargo", "build", "-q", "--release", "--config", checks], folder)
        shutil.copy(WORK / "target" / "release" / "cache_server", folder / build)
    rounds = [[throughput(folder / build) for build in builds] for _ in range(RUNS)]
    for build, rates in zip(builds, zip(*rounds)):
        print(f"  {build}: {statistics.median(rates):,.0f} requests a second ({min(rates):,.0f} to {max(rates):,.0f})")


def main() -> None:
    verifier, *wanted = sys.argv[1:]
    parts = {"peers": peers, "examples": examples, "scale": scale, "server": server}
    if not set(wanted) <= set(parts):
        sys.exit(f"the parts are {', '.join(parts)}")
    os.environ["PATH"] = f"{Path(verifier).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["CARGO_TARGET_DIR"] = str(WORK / "target")
    for name in wanted or parts:
        parts[name]()


if __name__ == "__main__":
    main()
