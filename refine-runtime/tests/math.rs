//! The mathematical values agree with the types that they stand for.

use num_bigint::BigInt;
use refine::{Int, Text};

#[test]
fn integers_agree_with_big_integers_around_every_edge() {
    let small = [i128::MIN, i128::MIN + 1, -7, -1, 1, 2, 7, i128::MAX]
        .map(|n| (Int::from(n), BigInt::from(n)));
    let values: Vec<_> = small
        .into_iter()
        .chain([(Int::from(u128::MAX), BigInt::from(u128::MAX))])
        .collect();
    for (a, big_a) in &values {
        for (b, big_b) in &values {
            let (a, b) = (*a, *b);
            let ours = [a + b, a - b, a * b, a / b, a % b].map(|n| n.to_string());
            let theirs = [
                big_a + big_b,
                big_a - big_b,
                big_a * big_b,
                big_a / big_b,
                big_a % big_b,
            ];
            assert_eq!(ours, theirs.map(|n| n.to_string()), "{a} and {b}");
            assert_eq!(a.cmp(&b), big_a.cmp(big_b));
            assert_eq!(
                a * b / b,
                a,
                "a value that is small again equals the small one"
            );
        }
    }
}

#[test]
fn text_is_equal_however_it_was_put_together() {
    let whole = "gr\u{fc}n\n42";
    for split in (0..=whole.len()).filter(|&split| whole.is_char_boundary(split)) {
        let (left, right) = (Text::from(&whole[..split]), Text::from(&whole[split..]));
        assert_eq!(left.clone() + right.clone(), Text::from(whole));
        assert_eq!(
            right.clone() + left.clone() == Text::from(whole),
            left.is_empty() || right.is_empty()
        );
    }
}

#[test]
fn a_long_history_is_freed_and_shown_by_its_end() {
    let mut out = Text::new();
    for n in 0..300_000 {
        writeln!(out, "\u{e9}{n}");
    }
    let shown = format!("{out:?}");
    assert!(
        shown.starts_with("..\"") && shown.ends_with("\u{e9}299999\\n\"") && shown.len() < 300,
        "{shown}"
    );
}
