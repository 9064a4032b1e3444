"""Gives the SMT-LIB queries of `cargo refine show --smt` to other solvers. Fails if one refutes any."""

import collections
import sys

import cvc5
import z3

MILLISECONDS = 1000


def ask_z3(query: str) -> str:
    solver = z3.Solver(ctx=z3.Context())
    solver.set("timeout", MILLISECONDS)
    solver.from_string(query.replace("(check-sat)", ""))
    return str(solver.check())


def ask_cvc5(query: str) -> str:
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(MILLISECONDS))
    solver.setOption("arrays-exp", "true")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, query, "query")
    answer = ""
    try:
        while not (command := parser.nextCommand()).isNull():
            answer = command.invoke(solver, parser.getSymbolManager()).strip()
    except RuntimeError:
        return "not read"
    return answer if answer in ("sat", "unsat") else "unknown"


def main() -> int:
    queries = [text for text in sys.stdin.read().split("(reset)") if text.strip()]
    refuted = 0
    for name, ask in (
        (f"Z3 {z3.get_version_string()}", ask_z3),
        (f"cvc5 {cvc5.__version__}", ask_cvc5),
    ):
        answers = [ask(query) for query in queries]
        print(name, dict(collections.Counter(answers)), flush=True)
        for query, answer in zip(queries, answers, strict=True):
            if answer == "sat":
                print("refuted:", query.strip().splitlines()[0])
                refuted += 1
    return 1 if refuted or not queries else 0


if __name__ == "__main__":
    sys.exit(main())
