//! Types.

use super::cursor::{Cursor, Parsed};
use super::path::Path;
use crate::mir::items::Namespace;
use crate::mir::linking::Position;
use crate::mir::{IntTy, Substitution, Ty, TyKind};
use std::sync::Arc;

impl Cursor<'_> {
    pub fn ty(&mut self) -> Parsed<Ty> {
        let ty = self.nested(Self::plain_ty)?;
        // A pattern type, such as the `(u16) is 1..` in a `NonZero`, has values of its base type.
        if self.eat(" is ") && !self.eat("!null") {
            let closing = if self.eat("(") { ")" } else { "" };
            let is_of_ranges = |c: char| c.is_ascii_alphanumeric() || "_.=-:".contains(c);
            while !self.take_while(is_of_ranges).is_empty() && self.eat(" | ") {}
            self.expect(closing)?;
        }
        Ok(ty)
    }

    /// A type where no generic parameter can stand.
    pub fn nominal_ty(&mut self) -> Parsed<Ty> {
        let mut ahead = self.on(self.rest);
        match ahead.identifier() {
            Ok(name) if ahead.at(">") && self.linker.is_own(&[name]) => {
                self.rest = ahead.rest;
                Ok(Ty::named(&self.linker.own_name(name), []))
            }
            _ => self.ty(),
        }
    }

    fn plain_ty(&mut self) -> Parsed<Ty> {
        let start = self.rest;
        if self.eat("*mut ") {
            return Ok(self.ty()?.mutable_pointer());
        }
        if self.eat("(") {
            let items = self.list(")", Self::ty)?;
            return Ok(match items.as_slice() {
                [parenthesized] if !self.since(start).ends_with(",)") => parenthesized.clone(),
                _ => Ty::new(TyKind::Tuple(items)),
            });
        }
        self.ty_kind().map(Ty::new)
    }

    fn ty_kind(&mut self) -> Parsed<TyKind> {
        let start = self.rest;
        if self.eat("&") {
            if self.lifetime() {
                self.expect(" ")?;
            }
            let mutable = self.eat("mut ");
            let target = self.ty()?;
            return Ok(if mutable {
                TyKind::Mutable(target)
            } else {
                TyKind::Shared(target)
            });
        }
        if self.eat("*const ") {
            return self.ty().map(TyKind::RawPointer);
        }
        if self.eat("[") {
            let item = self.ty()?;
            let len = self.eat("; ").then(|| self.length()).transpose()?;
            self.expect("]")?;
            return Ok(len.map_or(TyKind::Slice(item.clone()), |len| TyKind::Array(item, len)));
        }
        if self.eat("!") {
            return Ok(Ty::named("!", []).kind().clone());
        }
        if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '-')
        {
            let digits = self.take_while(|c| c.is_ascii_digit() || c == '-');
            self.take_while(|c| c == '_' || c.is_ascii_alphanumeric());
            return digits
                .parse()
                .map(TyKind::Const)
                .or_else(|_| self.fail("an integer"));
        }
        let mentions = if self.at("{") {
            let braced = self.braced()?;
            match braced.trim_start_matches("async ").strip_prefix("closure@") {
                Some(name) => {
                    return Ok(TyKind::Closure(
                        self.linker.own_name(name).into(),
                        Substitution::default(),
                    ));
                }
                None => Vec::new(),
            }
        } else if self.body.is_none() && self.eat("$") {
            self.identifier()?;
            Vec::new()
        } else if self.at("'") {
            self.character()?;
            Vec::new()
        } else if self.eat("dyn ") || self.eat("impl ") {
            self.bounds()?
        } else if ["for<", "unsafe ", "extern ", "fn(", "#["]
            .iter()
            .any(|word| self.at(word))
        {
            let signature = self.signature()?;
            if self.eat(" {") {
                let path = self.path()?;
                self.expect("}")?;
                // Only a type's text can say that calling it is unsafe.
                if !is_unsafe_signature(self.since(start)) {
                    return Ok(TyKind::Function(Arc::new(path)));
                }
            }
            signature
        } else if let Some(name) = self.bare_name() {
            let position = self.body.map_or(Position::ImplHeader, Position::Type);
            return Ok(match self.primitive(name) {
                Some(primitive) => primitive,
                None => TyKind::Named {
                    name: self.linker.bare_name(name, position)?.into(),
                    args: Vec::new(),
                    borrows: false,
                },
            });
        } else {
            let Path { path, borrows } = self.path_in(Namespace::Type)?;
            match path.self_ty {
                Some(owner) => [owner].into_iter().chain(path.args).collect(),
                None => {
                    return Ok(TyKind::Named {
                        name: path.name,
                        args: path.args,
                        borrows,
                    });
                }
            }
        };
        let text = self.linker.plain_text(self.since(start)).into();
        Ok(TyKind::Hidden { text, mentions })
    }

    /// In the header of an `impl`, the length of an array is the source of any expression.
    fn length(&mut self) -> Parsed<Ty> {
        let mut ahead = self.on(self.rest);
        match ahead.ty() {
            Ok(len) if ahead.at("]") => {
                self.rest = ahead.rest;
                Ok(len)
            }
            _ if self.body.is_none() => {
                let text = self.take_while(|c| c != '[' && c != ']').into();
                Ok(Ty::new(TyKind::Hidden {
                    text,
                    mentions: Vec::new(),
                }))
            }
            other => other.and_then(|_| ahead.fail("`]`")),
        }
    }

    fn primitive(&self, name: &str) -> Option<TyKind> {
        match name {
            "bool" => Some(TyKind::Bool),
            "char" => Some(TyKind::Char),
            "str" => Some(TyKind::Str),
            _ => self.int_ty(name).map(TyKind::Int),
        }
    }

    pub fn int_ty(&self, name: &str) -> Option<IntTy> {
        let (sign, width) = name.split_at_checked(1)?;
        let bits = match width {
            "size" => self.pointer_bits,
            "8" | "16" | "32" | "64" | "128" => width.parse().ok()?,
            _ => return None,
        };
        matches!(sign, "i" | "u").then_some(IntTy {
            signed: sign == "i",
            bits,
            pointer_sized: width == "size",
        })
    }

    /// Skips a lifetime, if one is next and not a character literal.
    pub fn lifetime(&mut self) -> bool {
        let mut ahead = self.on(self.rest);
        let found = ahead.eat("'")
            && (ahead.identifier().is_ok() || ahead.braced().is_ok())
            && !ahead.at("'");
        if found {
            self.rest = ahead.rest;
        }
        found
    }

    pub fn binder(&mut self) -> Parsed<()> {
        if self.eat("for<") {
            self.until("> ")?;
        }
        Ok(())
    }

    /// The types that the bounds after `dyn` or `impl` mention.
    fn bounds(&mut self) -> Parsed<Vec<Ty>> {
        let mut mentions = Vec::new();
        loop {
            self.binder()?;
            self.eat("?");
            if !self.lifetime() {
                mentions.extend(self.trait_path()?.args);
                if self.at("(") {
                    mentions.extend(self.inputs_and_output()?);
                }
            }
            if !self.eat(" + ") {
                return Ok(mentions);
            }
        }
    }

    fn signature(&mut self) -> Parsed<Vec<Ty>> {
        if self.eat("#[") {
            self.until("] ")?;
        }
        self.binder()?;
        self.eat("unsafe ");
        if self.eat("extern \"") {
            self.until("\" ")?;
        }
        self.expect("fn")?;
        self.inputs_and_output()
    }

    fn inputs_and_output(&mut self) -> Parsed<Vec<Ty>> {
        self.expect("(")?;
        let mut types = self.list(")", |cursor| {
            if cursor.eat("...") {
                Ok(Ty::unit())
            } else {
                cursor.ty()
            }
        })?;
        if self.eat(" -> ") {
            types.push(self.ty()?);
        }
        Ok(types)
    }
}

pub fn is_unsafe_signature(text: &str) -> bool {
    text.split_once("fn(")
        .is_some_and(|(qualifiers, _)| qualifiers.contains("unsafe "))
}
