//! Reads one line of MIR from left to right.

use crate::mir::linking::Linker;
use std::collections::HashMap;

pub type Parsed<T> = Result<T, String>;

/// How deeply types and places may nest.
pub const MAX_NESTING: usize = 128;

pub struct Cursor<'a> {
    pub rest: &'a str,
    pub pointer_bits: u32,
    pub linker: &'a Linker<'a>,
    /// The name of the body's file. `None` in the header of an `impl`.
    pub body: Option<&'a str>,
    /// The comments below the line, which give the types of its constants.
    pub notes: &'a [&'a str],
    /// The `static` behind each allocation.
    pub statics: &'a HashMap<&'a str, &'a str>,
    pub depth: usize,
}

impl<'a> Cursor<'a> {
    /// A cursor on other text of the same line.
    pub fn on<'b>(&self, rest: &'b str) -> Cursor<'b>
    where
        'a: 'b,
    {
        Cursor { rest, ..*self }
    }

    pub fn at(&self, prefix: &str) -> bool {
        self.rest.starts_with(prefix)
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        self.rest
            .strip_prefix(prefix)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    pub fn expect(&mut self, prefix: &str) -> Parsed<()> {
        if self.eat(prefix) {
            Ok(())
        } else {
            self.fail(&format!("`{prefix}`"))
        }
    }

    pub fn fail<T>(&self, expected: &str) -> Parsed<T> {
        let found: String = self.rest.chars().take(40).collect();
        Err(format!("expected {expected} at `{found}`"))
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self
            .rest
            .split_at(self.rest.find(|c| !test(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// The text before `end`, which is consumed too.
    pub fn until(&mut self, end: &str) -> Parsed<&'a str> {
        let Some((before, rest)) = self.rest.split_once(end) else {
            return self.fail(&format!("`{end}` later"));
        };
        self.rest = rest;
        Ok(before)
    }

    pub fn identifier(&mut self) -> Parsed<&'a str> {
        self.eat("r#");
        match self.take_while(|c| c == '_' || c.is_ascii_alphanumeric() || !c.is_ascii()) {
            "" => self.fail("a name"),
            name => Ok(name),
        }
    }

    /// A path of one segment and without arguments, if one is next.
    pub fn bare_name(&mut self) -> Option<&'a str> {
        let mut ahead = self.on(self.rest);
        let name = ahead
            .identifier()
            .ok()
            .filter(|_| !ahead.at("::") && !ahead.at("<"))?;
        self.rest = ahead.rest;
        Some(name)
    }

    pub fn number(&mut self) -> Parsed<usize> {
        self.take_while(|c| c.is_ascii_digit())
            .parse()
            .or_else(|_| self.fail("a number"))
    }

    /// The text between the `{` that is next and its `}`.
    pub fn braced(&mut self) -> Parsed<&'a str> {
        self.expect("{")?;
        let mut depth = 1;
        let end = self.rest.find(|c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            depth == 0
        });
        let Some(end) = end else {
            return self.fail("`}` later");
        };
        let inside = &self.rest[..end];
        self.rest = &self.rest[end + 1..];
        Ok(inside)
    }

    /// Items separated by commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.at(close) {
                self.expect(",")?;
                self.eat(" ");
            }
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(format!(
                "types and places may nest at most {MAX_NESTING} deep"
            ));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// The text that has been read since the cursor was at `earlier`.
    pub fn since(&self, earlier: &'a str) -> &'a str {
        &earlier[..earlier.len() - self.rest.len()]
    }
}
