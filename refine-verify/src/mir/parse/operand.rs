//! Places, operands and constants.

use super::cursor::{Cursor, Parsed};
use crate::mir::linking::Position;
use crate::mir::ty::last_segment;
use crate::mir::{Constant, FnPath, Local, Operand, Place, Projection, Ty, TyKind};
use num_bigint::BigInt;
use std::sync::Arc;

impl<'a> Cursor<'a> {
    pub fn local(&mut self) -> Parsed<Local> {
        self.expect("_")?;
        self.number().map(Local)
    }

    pub fn place(&mut self) -> Parsed<Place> {
        let mut place = if self.eat("(") {
            self.nested(Self::projected)?
        } else {
            Place::local(self.local()?)
        };
        while self.eat("[") {
            let index = self.index()?;
            place.projections.push(index);
        }
        Ok(place)
    }

    /// What follows the `(` of `(*p)`, `(p.0: T)`, `(p as Variant)` or `(p as T)`.
    fn projected(&mut self) -> Parsed<Place> {
        let is_deref = self.eat("*");
        let mut place = self.place()?;
        let projection = if is_deref {
            Projection::Deref
        } else if self.eat(".") {
            let index = self.number()?;
            self.expect(": ")?;
            Projection::Field(index, self.ty()?)
        } else {
            self.expect(" as ")?;
            let mut ahead = self.on(self.rest);
            match ahead.identifier() {
                Ok(name) if ahead.at(")") => {
                    self.rest = ahead.rest;
                    Projection::Variant(name.to_owned())
                }
                _ => Projection::Cast(self.ty()?),
            }
        };
        place.projections.push(projection);
        self.expect(")")?;
        Ok(place)
    }

    fn index(&mut self) -> Parsed<Projection> {
        let mut inside = self.on(self.rest);
        let text = self.until("]")?;
        if inside.at("_") {
            inside.local().map(Projection::Index)
        } else if text.contains(" of ") {
            let from_end = inside.eat("-");
            Ok(Projection::Item {
                offset: inside.number()?,
                from_end,
            })
        } else {
            let (from, to) = text
                .split_once("..")
                .or(text.split_once(':'))
                .unwrap_or_default();
            let number = |digits: &str| {
                if digits.is_empty() {
                    Ok(0)
                } else {
                    digits
                        .parse()
                        .or_else(|_| self.fail("the bounds of a slice before this"))
                }
            };
            Ok(Projection::Subslice {
                from: number(from)?,
                to: number(to.trim_start_matches('-'))?,
                from_end: text.contains(':'),
            })
        }
    }

    pub fn operand(&mut self) -> Parsed<Operand> {
        if self.eat("move ") {
            self.place().map(Operand::Move)
        } else if self.eat("copy ") {
            self.place().map(Operand::Copy)
        } else if self.eat("const ") {
            self.constant().map(Operand::Constant)
        } else {
            Ok(Operand::Constant(Constant::Function(Arc::new(
                self.path()?,
            ))))
        }
    }

    fn constant(&mut self) -> Parsed<Constant> {
        if self.at("\"") {
            return Ok(Constant::Str(self.quoted::<syn::LitStr>('"')?.value()));
        }
        if self.at("b\"") {
            return Ok(Constant::Bytes(
                self.quoted::<syn::LitByteStr>('"')?.value(),
            ));
        }
        if self.at("'") {
            return self.character().map(Constant::Char);
        }
        if self.eat("()") {
            return Ok(Constant::Other(Ty::unit()));
        }
        if self.eat("ZeroSized: ") {
            return self.ty().map(Constant::Other);
        }
        if self.at("{alloc") {
            let (allocation, ty) = self.braced()?.split_once(": ").unwrap_or_default();
            let name = self
                .statics
                .get(allocation.trim_end_matches("<imm>"))
                .unwrap_or(&"");
            let name = self.on(name).path().map_or("".into(), |path| path.name);
            return Ok(Constant::Static(name, self.on(ty).ty()?));
        }
        if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+')
        {
            return self.number_constant();
        }
        if let Some(printed) = self.printed_value()? {
            return Ok(printed);
        }
        let path = match self.bare_name() {
            Some(name) => {
                let position = Position::Constant(self.body.unwrap_or(""));
                FnPath::plain(&self.linker.bare_name(name, position)?)
            }
            None => self.path()?,
        };
        Ok(match &*path.name {
            "true" | "false" => Constant::Bool(&*path.name == "true"),
            _ => self.integer_limit(&path).unwrap_or_else(|| {
                let ty = self.noted_type(path.last());
                Constant::Item(path, ty)
            }),
        })
    }

    fn number_constant(&mut self) -> Parsed<Constant> {
        let text = self.take_while(|c| c.is_ascii_alphanumeric() || "_.+-".contains(c));
        // The value of a pattern type is followed by the pattern.
        if self.eat(" is ") {
            self.take_while(|c| !" ,);".contains(c));
        }
        let integer = text.split_once('_').and_then(|(digits, suffix)| {
            Some(Constant::Int(
                digits.parse().ok()?,
                Ty::new(TyKind::Int(self.int_ty(suffix)?)),
            ))
        });
        let float = ["f16", "f32", "f64", "f128"]
            .into_iter()
            .find(|suffix| text.ends_with(suffix));
        let float = float.map(|name| Constant::Other(Ty::named(name, [])));
        integer.or(float).map_or_else(|| self.fail("a number"), Ok)
    }

    /// A structured value that rustc has evaluated, such as a pattern's. A note repeats its text.
    fn printed_value(&mut self) -> Parsed<Option<Constant>> {
        let notes = self
            .notes
            .iter()
            .filter_map(|note| note.strip_prefix("+ const_: Const { ty: "));
        for (ty, value) in notes.filter_map(|note| note.split_once(", val: ")) {
            let value = value.strip_suffix(") }").unwrap_or(value);
            let value = value
                .strip_prefix("Value(")
                .or(value.strip_prefix("ty::Valtree("));
            let ends_here = |rest: &&str| rest.starts_with([',', ')', ';', ' ', ']']);
            if let Some(rest) = value
                .and_then(|value| self.rest.strip_prefix(value))
                .filter(ends_here)
            {
                self.rest = rest;
                let own_static = value.and_then(|value| {
                    value
                        .strip_prefix("<static(DefId(0:")?
                        .strip_suffix("))>")?
                        .split_once("]::")
                });
                let ty = self.on(ty).ty()?;
                return Ok(Some(match own_static {
                    Some((_, path)) => Constant::Static(self.linker.own_name(path).into(), ty),
                    None => Constant::Other(ty),
                }));
            }
        }
        Ok(None)
    }

    /// `u8::MAX`, `core::num::<impl u8>::MAX` and the like.
    fn integer_limit(&self, path: &FnPath) -> Option<Constant> {
        let owner = path.name.strip_suffix(path.last())?.strip_suffix("::")?;
        let int = match (&path.self_ty, owner) {
            (Some(ty), "std::num") => ty.as_int()?,
            _ => self.int_ty(owner.trim_start_matches("std::"))?,
        };
        let (value, int): (BigInt, _) = match path.last() {
            "MIN" => (int.min(), int),
            "MAX" => (int.max(), int),
            "BITS" => (int.bits.into(), self.int_ty("u32")?),
            _ => return None,
        };
        Some(Constant::Int(value, Ty::new(TyKind::Int(int))))
    }

    fn noted_type(&self, name: &str) -> Option<Ty> {
        let mut types = self.notes.iter().filter_map(|note| {
            let (ty, value) = note
                .strip_prefix("+ const_: Const { ty: ")?
                .split_once(", val: Unevaluated(")?;
            let (path, _) = value.split_once(", [")?;
            (last_segment(path) == name).then_some(ty)
        });
        let first = types.next()?;
        types
            .all(|other| other == first)
            .then(|| self.on(first).ty().ok())?
    }

    pub fn character(&mut self) -> Parsed<char> {
        Ok(self.quoted::<syn::LitChar>('\'')?.value())
    }

    pub fn quoted<Literal: syn::parse::Parse>(&mut self, quote: char) -> Parsed<Literal> {
        let start = self.rest;
        self.until(&quote.to_string())?;
        let mut escaped = false;
        let end = self.rest.find(|c| {
            let closes = c == quote && !escaped;
            escaped = c == '\\' && !escaped;
            closes
        });
        let Some(end) = end else {
            return self.fail("the end of a literal");
        };
        self.rest = &self.rest[end + 1..];
        syn::parse_str(self.since(start)).or_else(|_| self.fail("a literal before this"))
    }
}
