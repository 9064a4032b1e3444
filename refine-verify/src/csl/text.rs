//! Text, as pieces joined from the left: characters, numbers and unknown texts.
//!
//! Digits in a literal become a number, because rustc folds `println!("{}", 0)` into `"0\n"`.

use super::{Node, Op, Sort, Term, Terms};
use num_traits::{Signed, ToPrimitive};

impl Terms {
    pub fn empty_text(&mut self) -> Term {
        self.apply(Op::EmptyText, Vec::new(), Sort::TEXT)
    }

    pub fn character(&mut self, code: Term) -> Term {
        self.expect(code, Sort::INT);
        let digit = self
            .as_char(code)
            .and_then(|character| character.to_digit(10));
        match digit.map(|digit| self.int(digit)) {
            Some(digit) => self.decimal(digit),
            None => self.apply(Op::Character, vec![code], Sort::TEXT),
        }
    }

    pub fn as_char(&self, code: Term) -> Option<char> {
        char::from_u32(self.as_int(code)?.to_u32()?)
    }

    pub fn decimal(&mut self, number: Term) -> Term {
        self.expect(number, Sort::INT);
        match self.as_int(number) {
            Some(negative) if negative.is_negative() => self.literal(&negative.to_string()),
            _ => self.apply(Op::Decimal, vec![number], Sort::TEXT),
        }
    }

    pub fn literal(&mut self, mut content: &str) -> Term {
        let mut text = self.empty_text();
        while let Some(first) = content.chars().next() {
            let digits = content.bytes().take_while(u8::is_ascii_digit).count();
            let (piece, len) = match content[..digits].parse::<num_bigint::BigInt>() {
                Ok(number) if first != '0' => {
                    let number = self.int(number);
                    (self.decimal(number), digits)
                }
                _ => {
                    let code = self.int(u32::from(first));
                    (self.character(code), first.len_utf8())
                }
            };
            text = self.concat(text, piece);
            content = &content[len..];
        }
        text
    }

    pub fn pieces(&self, mut text: Term) -> Vec<Term> {
        let mut pieces = Vec::new();
        while let Some(&[earlier, last]) = self.arguments(text, &Op::Concat) {
            pieces.push(last);
            text = earlier;
        }
        pieces.extend(
            self.arguments(text, &Op::EmptyText)
                .is_none()
                .then_some(text),
        );
        pieces.reverse();
        pieces
    }

    pub fn join(&mut self, pieces: &[Term]) -> Term {
        let empty = self.empty_text();
        pieces
            .iter()
            .fold(empty, |text, &piece| self.concat(text, piece))
    }

    /// What `text` adds to `prefix`, as far as that can be seen, for messages.
    pub fn without_prefix(&mut self, text: Term, prefix: Term) -> Term {
        if self.as_ite(text).is_some() && text != prefix {
            let op = Op::Function("without_prefix".into());
            return self.through_ite(op, text, prefix, |terms, branch| {
                terms.without_prefix(branch, prefix)
            });
        }
        let (pieces, prefix) = (self.pieces(text), self.pieces(prefix));
        self.join(pieces.strip_prefix(&prefix[..]).unwrap_or(&pieces))
    }

    /// The content of `text`, if all of it is known.
    pub fn as_literal(&self, text: Term) -> Option<String> {
        let content = |piece: Term| match self.node(piece) {
            Node::Apply(Op::Character, code) => self.as_char(code[0]).map(String::from),
            Node::Apply(Op::Decimal, number) => self.as_int(number[0]).map(ToString::to_string),
            _ => None,
        };
        self.pieces(text).into_iter().map(content).collect()
    }

    pub fn concat(&mut self, left: Term, right: Term) -> Term {
        self.expect(left, Sort::TEXT);
        self.expect(right, Sort::TEXT);
        if self.arguments(left, &Op::EmptyText).is_some() {
            return right;
        }
        self.pieces(right)
            .into_iter()
            .fold(left, |text, piece| match self.as_ite(piece) {
                Some(_) => self.through_ite(Op::Concat, piece, text, |terms, branch| {
                    terms.concat(text, branch)
                }),
                None => self.apply(Op::Concat, vec![text, piece], Sort::TEXT),
            })
    }

    /// In bytes.
    pub fn text_len(&mut self, text: Term) -> Term {
        self.expect(text, Sort::TEXT);
        match self.as_literal(text) {
            Some(content) => self.int(content.len()),
            None => self.apply(Op::TextLength, vec![text], Sort::INT),
        }
    }

    /// Cancels what both sides start and end with.
    pub(super) fn text_eq(&mut self, left: Term, right: Term) -> Term {
        let (left, right) = (self.pieces(left), self.pieces(right));
        let prefix = left.iter().zip(&right).take_while(|(a, b)| a == b).count();
        let (left, right) = (&left[prefix..], &right[prefix..]);
        let suffix = left
            .iter()
            .rev()
            .zip(right.iter().rev())
            .take_while(|(a, b)| a == b)
            .count();
        let (left, right) = (
            self.join(&left[..left.len() - suffix]),
            self.join(&right[..right.len() - suffix]),
        );
        match (self.as_literal(left), self.as_literal(right)) {
            (Some(left), Some(right)) => Term::from_bool(left == right),
            _ => self.apply(Op::Eq, vec![left.min(right), left.max(right)], Sort::BOOL),
        }
    }
}
