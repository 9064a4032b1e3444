"""Run with `python3 scripts/test_insertions.py`."""

import unittest

from insertions import Insertion, Refused, annotate

SOURCE = """\
struct Stock { free: u8, }
fn take(stock: &mut Stock) -> char {
    /* a /* nested */ comment */ stock.free -= 1;
    if stock.free == 0 { return '"'; }
    log("a; b", stock.free); // done;
    ' '
}
"""
FIELD = Insertion(1, 25, " spare: Part<Share<tally::count>>,")


def after(marker: str, text: str) -> Insertion:
    lines = SOURCE[: SOURCE.index(marker) + len(marker)].split("\n")
    return Insertion(len(lines), len(lines[-1]) + 1, text)


class Annotate(unittest.TestCase):
    def test_ghost_code_is_inserted_and_counted_by_line(self) -> None:
        insertions = [
            Insertion(1, 1, "use refine::prelude::*;\n\n#[invariant(self.free < 9)]\n"),
            FIELD,
            after("&mut Stock", ", given: Part<Share<tally::count>>"),
            after("-= 1;", " stock.spare.join(given); let piece = stock.spare.take(1);"),
            after('b", stock.free', ", piece"),
        ]
        edited = annotate({"lib.rs": SOURCE}, {"lib.rs": insertions})["lib.rs"]
        self.assertEqual(edited.without_insertions(), SOURCE)
        self.assertIn('log("a; b", stock.free, piece);', edited.text)
        self.assertEqual(edited.lines_touched(), 6)

    def test_a_step_goes_only_around_a_whole_expression(self) -> None:
        def wrap(before: str, last: str, opening: str = "next!(tally::take(), with(stock.spare), ") -> str:
            insertions = [FIELD, after(before, opening), after(last, ")")]
            return annotate({"lib.rs": SOURCE}, {"lib.rs": insertions})["lib.rs"].text

        self.assertIn("with(stock.spare), stock.free -= 1);", wrap("comment */ ", "-= 1"))
        for before, last in [("comment */ ", "*/ stock.free"), ("free == ", "== 0"), ("comment */ ", 'b", stock.free)')]:
            with self.subTest(last), self.assertRaisesRegex(Refused, "whole statement"):
                wrap(before, last)
        with self.assertRaisesRegex(Refused, "an operation"):
            wrap("comment */ ", "-= 1", "next!((), exit(), ")

    def test_what_could_change_the_program_is_refused(self) -> None:
        statements = {
            "//": "how the text",
            "/*": "how the text",
            'prove!(true); r#"': "how the text",
            "if false {": "brackets",
            "prove!(true)); (": "brackets",
            "#[cfg(any())]": "no attribute",
            "#[trusted]": "no attribute",
            "next!((), with(stock.spare), exit());": "an operation",
            "next!((), ": "brackets",
            ")": "brackets",
            "#[ats] mod tally { impl Drop for super::Stock {} }": "an `impl`",
            "#[ats] mod stock {}": "no attribute",
            "return;": "no attribute",
            "loop {}": "no attribute",
            "prove!(true); panic!();": "no attribute",
            "stock.free = 1;": "no attribute",
            "stock.free.take();": "no attribute",
            "stock.spare.take(exit());": "no attribute",
            "stock.spare.take(stock);": "no attribute",
            "let moved = stock;": "no attribute",
            "let stock = ghost!(0);": "no attribute",
            "#[auxiliary] struct Stock {}": "no attribute",
        }
        cases = [(after("char {\n", text), reason) for text, reason in statements.items()] + [
            (after("return ", "prove!(true);"), "no attribute"),
            (after("free: u8,", " one: Part<A>, other: Vec<u8>,"), "no attribute"),
            (after('"a;', "prove!(true);"), "how the text"),
            (after("done;", "prove!(true);"), "how the text"),
            (after("nested */", "prove!(true);"), "how the text"),
            (after("-= 1", "0"), "how the text"),
            (Insertion(1, 99, "prove!(true);"), "no such position"),
            (Insertion(0, 1, "prove!(true);"), "no such position"),
        ]
        for insertion, reason in cases:
            with self.subTest(insertion), self.assertRaisesRegex(Refused, reason):
                annotate({"lib.rs": SOURCE}, {"lib.rs": [FIELD, insertion]})


if __name__ == "__main__":
    unittest.main()
