"""Inserts text into Rust source, and checks that annotations leave the program as it is."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass


class Refused(Exception):
    """Its message is for the user."""


@dataclass(frozen=True)
class Insertion:
    """It goes before this character of the original. Both numbers start at 1."""

    line: int
    column: int
    text: str

    def offset(self, source: str) -> int:
        lines = source.split("\n")
        if not (1 <= self.line <= len(lines) and 1 <= self.column <= len(lines[self.line - 1]) + 1):
            raise self.refused("there is no such position")
        return sum(len(line) + 1 for line in lines[: self.line - 1]) + self.column - 1

    def refused(self, reason: str) -> Refused:
        return Refused(f"the insertion at {self.line}:{self.column}: {reason}")


@dataclass(frozen=True)
class Edited:
    text: str
    spans: list[tuple[Insertion, range]]
    """Where each insertion is in `text`, in order."""

    def without_insertions(self) -> str:
        text = self.text
        for _, span in reversed(self.spans):
            text = text[: span.start] + text[span.stop :]
        return text

    def lines_touched(self, counts: Callable[[Insertion], bool] = lambda _: True) -> int:
        inserted = (at for one, span in self.spans if counts(one) for at in span if not self.text[at].isspace())
        return len({self.text.count("\n", 0, at) for at in inserted})


def insert(source: str, insertions: Iterable[Insertion]) -> Edited:
    text, copied, spans = "", 0, []
    for insertion in sorted(insertions, key=lambda one: (one.line, one.column)):
        offset = insertion.offset(source)
        text += source[copied:offset]
        spans.append((insertion, range(len(text), len(text) + len(insertion.text))))
        text += insertion.text
        copied = offset
    edited = Edited(text + source[copied:], spans)
    if edited.without_insertions() != source:
        raise Refused("deleting the insertions does not give the original")
    return edited


TOKEN = re.compile(
    r"""//[^\n]* | /\*
    | [bc]?r(\#*)".*?"\1 | [bc]?"(?:\\.|[^"\\])*" | b?'(?:\\.[^']*|[^'\\])'
    | '?\w+ | \S""",
    re.VERBOSE | re.DOTALL,
)


def lex(source: str) -> Iterator[tuple[int, str]]:
    """The tokens and comments, with their offsets."""
    end = 0
    while found := TOKEN.search(source, end):
        end = found.end()
        depth = int(found[0] == "/*")
        while depth and (mark := re.compile(r"/\*|\*/|\Z").search(source, end)):
            end, depth = mark.end(), {"/*": depth + 1, "*/": depth - 1, "": 0}[mark[0]]
        yield found.start(), source[found.start() : end]


def code(source: str) -> list[str]:
    return [token for _, token in lex(source) if not token.startswith(("//", "/*"))]


def check_tokens(source: str, edited: Edited) -> None:
    """No insertion may join or split a token of the original, or hide it in a comment or a string."""
    expected, shift = list(lex(source)), 0
    for insertion, span in edited.spans:
        text = edited.text[: span.stop] + source[span.start - shift :]
        expected = sorted(
            [(at + len(span) * (at >= span.start), token) for at, token in expected]
            + [(at + span.start, token) for at, token in lex(insertion.text)]
        )
        if list(lex(text)) != expected:
            raise insertion.refused("it changes how the text around it is read")
        shift += len(span)


ATTRIBUTES = "allow_panics|counted|ensures|invariant|mirrors|never_poisoned|requires"
# What is in the brackets after these is not executable, and the verifier sees to that.
BEFORE_A_SPEC = re.compile(
    r"(?:^| )(?:(?:ghost|start|next|prove|assume|loop_invariant) !"
    rf"|# \[ (?:{ATTRIBUTES})"
    r"|# \[ (?:auxiliary \] struct|ats \] mod) \w+)$"
)
CLOSING = {"(": ")", "[": "]", "{": "}"}
GHOST_TYPES = {"Credit", "Entries", "Ghost", "Half", "Instance", "Kept", "Link", "Part", "Region", "Share", "Tokens"}
GHOST_METHODS = "clone|divide|instance|into_link|into_link_for|into_whole|join|put|split|take|travel_with"


def is_model(insertion: Insertion) -> bool:
    return code(insertion.text)[:4] == ["#", "[", "ats", "]"]


def opens_step(insertion: Insertion) -> bool:
    tokens = code(insertion.text)
    return tokens[:3] in (["next", "!", "("], ["ghost", "!", "("]) and tokens[-1] == ","


def closes_step(insertion: Insertion) -> bool:
    return code(insertion.text) == [")"]


def outermost(tokens: Iterable[str]) -> str:
    """Each token outside brackets and a space, with `@` for brackets and their content, and `)` if they do not match."""
    text, depth = "", 0
    for token in tokens:
        if depth == 0:
            text += "@ " if token in CLOSING else ") " if token in CLOSING.values() else f"{token} "
        depth += (token in CLOSING) - (token in CLOSING.values())
    return text + ") " * (depth != 0)


def check_steps(source: str, insertions: Iterable[Insertion]) -> None:
    """The two ends of a `next!` or a `ghost!` must be around one whole expression, so that they are no more than parentheses."""
    ends = [one for one in insertions if opens_step(one) or closes_step(one)]
    ends.sort(key=lambda one: (one.line, one.column))
    for position in range(0, len(ends), 2):
        first, last = ends[position], ends[min(position + 1, len(ends) - 1)]
        if not (opens_step(first) and closes_step(last)):
            raise first.refused("its brackets do not match")
        start, stop = first.offset(source), last.offset(source)
        before, inside, after = code(source[:start])[-1:], outermost(code(source[start:stop])), code(source[stop:])[:1]
        is_chain = re.fullmatch(r"(?:\w+|@) (?:\. \w+ |: : \w+ |@ )*", inside)
        is_whole = not re.search(r"[),;] |^(?:let|if|match|for|while|loop|unsafe|@) |^$", inside)
        if not (
            is_chain and before in (["{"], ["}"], [";"], ["="], ["("]) and after in ([";"], ["}"], ["."], ["?"], [")"])
            or is_whole and before in (["{"], ["}"], [";"]) and after in ([";"], ["}"])
        ):
            raise first.refused("it is not around a whole statement or a chain of calls")


def outline(insertion: Insertion) -> str:
    """Each token and a space, with `@` for a spec in brackets, and without the arguments of types."""
    if closes_step(insertion):
        return ""
    tokens = code(insertion.text) + [")"] * opens_step(insertion)
    if "impl" in tokens:
        raise insertion.refused("an `impl` can change the program from inside a spec")
    kept: list[str] = []
    awaited: list[str] = []
    spec_depth, spec_start = None, 0
    for position, token in enumerate(tokens):
        if token in CLOSING:
            if spec_depth is None and BEFORE_A_SPEC.search(" ".join(kept)):
                spec_depth, spec_start = len(awaited), position + 1
            awaited.append(CLOSING[token])
        elif token in CLOSING.values() and (not awaited or awaited.pop() != token):
            raise insertion.refused("its brackets do not match")
        if spec_depth is None:
            kept.append(token)
        elif spec_depth == len(awaited):
            arguments = outermost(tokens[spec_start:position])
            is_step = kept[-2:] == ["next", "!"] or kept[-2:] == ["ghost", "!"] and arguments.startswith("| ")
            if is_step and not re.fullmatch(r"[^,]+(?:, with @ )?(?:, )?", arguments):
                raise insertion.refused("it gives a step an operation that the crate does not have")
            kept.append("@")
            spec_depth = None
    if awaited:
        raise insertion.refused("its brackets do not match")
    text, count = "".join(f"{token} " for token in kept), 1
    while count:
        text, count = re.subn(r"(\b[A-Z]\w* )< [\w :,()]*> ", r"\1", text)
    return text


class Forms:
    """What an annotation may be. Outside specs it can use only ghost names, which the crate does not have."""

    def __init__(self, insertions: Iterable[Insertion], crate_tokens: set[str]) -> None:
        def fresh(names: Iterable[str]) -> str:
            return f"(?:{'|'.join(sorted(set(names) - crate_tokens)) or '(?!)'}) "

        outlines = "".join(map(outline, insertions))
        ghost_type = fresh(GHOST_TYPES)
        bound = " ".join(re.findall(r"\blet ([\w ,()]*)", outlines))
        name = fresh(re.findall(r"\w+", bound) + re.findall(rf"(\w+) : {ghost_type}", outlines))
        item = fresh(re.findall(r"\b(?:struct|mod) (\w+)", outlines))

        place = rf"(?:\w+ \. )*{name}"
        made = rf"{ghost_type}: : (?:(?:new|empty) \( |(?:of|owed_to) \( & \w+ (?:\. \w+ )*)\) "
        value = simple = rf"(?:{place}|(?:ghost|start) ! @ |{made})"
        for _ in range(2):
            argument = rf"(?:{value}|\d\w* |& \w+ )"
            call = rf"{simple}\. (?:{GHOST_METHODS}) \( (?:{argument}(?:, {argument})*)?\) "
            value = rf"(?:{simple}|{call})"
        binding = rf"(?:mut )?{name}"
        pattern = rf"(?:{binding}|\( {binding}(?:, {binding})*\) )"
        attribute = rf"# \[ (?:{ATTRIBUTES}) (?:@ )?\] "
        statement = (
            rf"(?:let {pattern}(?:: {ghost_type})?= )?{value}; "
            r"|(?:next|prove|assume|loop_invariant) ! @ ; "
            r"|extern crate refine ; "
            r"|use refine : : prelude : : \* ; "
            rf"|# \[ (?:auxiliary \] struct|ats \] mod) {item}@ "
        )
        element = rf"(?:(?:{attribute})*{name}: {ghost_type}|(?:{name}: )?{value})"

        # Each with the tokens that may come before it, or else after it. After `return`, a statement would end the function.
        self.after = [
            (rf"(?:{attribute})+", {"", "{", "}", ";", ",", "]"}),
            (rf"(?:{statement}|{attribute})+", {"", "{", "}", ";"}),
            (rf"(?:{element}, )+", {"{", "(", ","}),
        ]
        self.before = [(rf"(?:, {element})+", {")", "}"})]

    def check(self, source: str, insertion: Insertion) -> None:
        offset, text = insertion.offset(source), outline(insertion)
        if closes_step(insertion) or opens_step(insertion) and text in ("next ! @ ", "ghost ! @ "):
            return
        previous, following = "".join(code(source[:offset])[-1:]), "".join(code(source[offset:])[:1])
        for forms, neighbour in [(self.after, previous), (self.before, following)]:
            if any(neighbour in allowed and re.fullmatch(form, text) for form, allowed in forms):
                return
        raise insertion.refused(
            "it is no attribute of Refine, ghost statement, ghost field or ghost argument that can stand here, "
            "or it declares a name that the crate uses"
        )


def annotate(sources: dict[str, str], insertions: dict[str, list[Insertion]]) -> dict[str, Edited]:
    """Both go by file, and `sources` is the whole crate."""
    crate_tokens = {token for source in sources.values() for token in code(source)}
    forms = Forms((one for some in insertions.values() for one in some), crate_tokens)
    annotated = {}
    for file, some in insertions.items():
        try:
            annotated[file] = insert(sources[file], some)
            check_tokens(sources[file], annotated[file])
            check_steps(sources[file], some)
            for insertion in some:
                forms.check(sources[file], insertion)
        except Refused as refusal:
            raise Refused(f"{file}: {refusal}") from None
    return annotated
