//! Statements and terminators.

use super::cursor::{Cursor, Parsed};
use super::path::without_arguments;
use super::ty::is_unsafe_signature;
use crate::mir::{
    Arithmetic, BinaryOp, BitOp, BlockId, Call, CastKind, Comparison, Constant, Failure, Operand,
    Place, Rvalue, StatementKind, Terminator, Ty, TyKind, UnaryOp, Unwind,
};

pub enum Instruction {
    NoEffect,
    Statement(StatementKind),
    Terminator(Terminator),
}

/// These serve the borrow checker, coverage or constant evaluation.
const WITHOUT_EFFECT: [&str; 8] = [
    "StorageLive(",
    "FakeRead(",
    "PlaceMention(",
    "AscribeUserType(",
    "BackwardIncompatibleDropHint(",
    "Coverage::",
    "ConstEvalCounter;",
    "nop;",
];

#[derive(Default)]
struct Targets {
    labelled: Vec<(String, BlockId)>,
    unwind: Option<Unwind>,
}

pub fn all_targets(terminator: &Terminator) -> Vec<BlockId> {
    let mut targets = terminator.successors();
    if let Terminator::Call(Call { unwind, .. })
    | Terminator::Drop { unwind, .. }
    | Terminator::Assert { unwind, .. } = terminator
        && let Unwind::Cleanup(cleanup) = unwind
    {
        targets.insert(0, *cleanup);
    }
    if let Terminator::Yield { dropped, .. }
    | Terminator::Call(Call {
        cancelled: dropped, ..
    }) = terminator
    {
        targets.extend(dropped);
    }
    targets
}

impl Targets {
    fn get(&self, label: &str) -> Parsed<BlockId> {
        let found = self.labelled.iter().find(|(name, _)| name == label);
        found
            .map(|(_, block)| *block)
            .ok_or_else(|| format!("expected a target `{label}`"))
    }

    fn unwind(&self) -> Parsed<Unwind> {
        self.get("unwind")
            .map(Unwind::Cleanup)
            .or_else(|missing| self.unwind.ok_or(missing))
    }

    fn unsupported(self, what: &'static str, operands: Vec<Operand>) -> Terminator {
        Terminator::Unsupported(
            what,
            operands,
            self.labelled.into_iter().map(|(_, block)| block).collect(),
        )
    }
}

impl Cursor<'_> {
    pub fn instruction(&mut self, locals: &[Option<Ty>]) -> Parsed<Instruction> {
        if WITHOUT_EFFECT.iter().any(|start| self.at(start)) {
            return Ok(Instruction::NoEffect);
        }
        let instruction = if self.eat("StorageDead(") {
            let local = self.local()?;
            self.expect(")")?;
            Instruction::Statement(StatementKind::StorageDead(local))
        } else if self.at("_") || self.at("(") {
            self.assignment(locals)?
        } else {
            Instruction::Terminator(self.terminator()?)
        };
        self.expect(";")?;
        if self.rest.is_empty() {
            Ok(instruction)
        } else {
            self.fail("the end of the line")
        }
    }

    fn terminator(&mut self) -> Parsed<Terminator> {
        Ok(match self.identifier()? {
            "return" => Terminator::Return,
            "resume" => Terminator::Resume,
            "unreachable" => Terminator::Stop,
            "terminate" | "abort" => {
                self.take_while(|c| c != ';');
                Terminator::Stop
            }
            "coroutine_drop" => Terminator::Resume,
            "goto" => Terminator::Goto(self.targets("next")?.get("next")?),
            "falseEdge" | "falseUnwind" => Terminator::Goto(self.targets("real")?.get("real")?),
            "switchInt" => self.switch()?,
            "drop" => {
                self.expect("(")?;
                let place = self.place()?;
                self.expect(")")?;
                let targets = self.targets("return")?;
                Terminator::Drop {
                    place,
                    next: targets.get("return")?,
                    unwind: targets.unwind()?,
                }
            }
            "assert" => self.assertion()?,
            "asm" => {
                let end = self.rest.rfind(" -> ").unwrap_or(0);
                self.rest = &self.rest[end..];
                self.targets("return")?
                    .unsupported("inline assembly", Vec::new())
            }
            _ => return self.fail("a known terminator before this"),
        })
    }

    /// ` -> bb1`, which gets the label `only`, or ` -> [label: bb1, unwind continue]`.
    fn targets(&mut self, only: &str) -> Parsed<Targets> {
        self.expect(" -> ")?;
        let mut targets = Targets::default();
        let mut target = |cursor: &mut Self| {
            if cursor.eat("unwind ") {
                let action = cursor.take_while(|c| !",];".contains(c));
                targets.unwind = Some(if action == "continue" {
                    Unwind::Resume
                } else {
                    Unwind::Stop
                });
                return Ok(());
            }
            let label = if cursor.at("bb") {
                only
            } else {
                cursor.until(": ")?
            };
            cursor.expect("bb")?;
            targets
                .labelled
                .push((label.to_owned(), BlockId(cursor.number()?)));
            Ok(())
        };
        if self.eat("[") {
            self.list("]", target)?;
        } else {
            target(self)?;
        }
        Ok(targets)
    }

    fn switch(&mut self) -> Parsed<Terminator> {
        self.expect("(")?;
        let on = self.operand()?;
        self.expect(")")?;
        let mut targets = self.targets("otherwise")?;
        let otherwise = targets.get("otherwise")?;
        targets.labelled.pop();
        let case = |(value, block): (String, BlockId)| Some((value.parse().ok()?, block));
        match targets.labelled.into_iter().map(case).collect() {
            Some(cases) => Ok(Terminator::Switch {
                on,
                cases,
                otherwise,
            }),
            None => self.fail("numbers as the cases before this"),
        }
    }

    fn assertion(&mut self) -> Parsed<Terminator> {
        self.expect("(")?;
        let expected = !self.eat("!");
        let condition = self.operand()?;
        self.expect(", ")?;
        let message = self.quoted::<syn::LitStr>('"')?.value();
        self.eat(", ");
        self.list(")", Self::operand)?;
        let divides = message.contains(" / ") || message.contains('%');
        let failure = match (message.contains("overflow"), message.contains("zero")) {
            (true, _) if divides => Failure::DivisionOverflow,
            (true, _) => Failure::Overflow,
            (_, true) => Failure::DivisionByZero,
            _ if message.starts_with("index out of bounds") => Failure::OutOfBounds,
            _ => Failure::Other,
        };
        let targets = self.targets("success")?;
        let (next, unwind) = (targets.get("success")?, targets.unwind()?);
        Ok(Terminator::Assert {
            condition,
            expected,
            failure,
            next,
            unwind,
        })
    }

    fn assignment(&mut self, locals: &[Option<Ty>]) -> Parsed<Instruction> {
        let destination = self.place()?;
        self.expect(" = ")?;
        if self.eat("&fake ") {
            self.rest = ";";
            return Ok(Instruction::NoEffect);
        }
        let ends_block = self
            .rest
            .rsplit_once(" -> ")
            .is_some_and(|(call, targets)| {
                call.ends_with(')') && (targets.starts_with("unwind ") || is_target_list(targets))
            });
        if ends_block {
            return self.call(destination, locals).map(Instruction::Terminator);
        }
        let Some(Some(local)) = locals.get(destination.local.0) else {
            return self.fail("a declared local before this");
        };
        let ty = destination
            .projections
            .iter()
            .fold(local.clone(), |ty, step| step.apply(&ty));
        Ok(Instruction::Statement(StatementKind::Assign(
            destination,
            self.rvalue(&ty)?,
        )))
    }

    fn call(&mut self, destination: Place, locals: &[Option<Ty>]) -> Parsed<Terminator> {
        let callee = if self.eat("yield(") {
            None
        } else {
            Some(self.operand()?)
        };
        self.eat("(");
        let arguments = self.list(")", Self::operand)?;
        // A call that does not return shows only its cleanup block.
        let targets = self.targets("unwind")?;
        let Some(callee) = callee else {
            return Ok(Terminator::Yield {
                next: targets.get("resume")?,
                dropped: targets.get("drop").ok(),
            });
        };
        let signature = self
            .notes
            .iter()
            .find_map(|note| note.strip_prefix("+ const_: Const { ty: "));
        let declared = callee.place().and_then(|place| {
            Some(
                place
                    .projections
                    .iter()
                    .fold(locals.get(place.local.0)?.clone()?, |ty, step| {
                        step.apply(&ty)
                    }),
            )
        });
        let is_unsafe = match declared {
            Some(ty) => is_unsafe_signature(&ty.to_string()),
            None => signature.is_some_and(is_unsafe_signature),
        };
        Ok(Terminator::Call(Call {
            is_unsafe,
            callee,
            arguments,
            destination,
            next: targets.get("return").ok(),
            unwind: targets.unwind()?,
            cancelled: None,
        }))
    }

    fn rvalue(&mut self, ty: &Ty) -> Parsed<Rvalue> {
        if self.eat("&/*tls*/ ") {
            self.eat("mut ");
            self.path()?;
            return Ok(Rvalue::Unsupported(
                "a `#[thread_local]` static",
                Vec::new(),
            ));
        }
        // A fake raw borrow only serves to read a slice's length.
        let mutable = self.eat("&raw mut ");
        if mutable || !self.at("&raw const (fake) ") && self.eat("&raw const ") {
            return Ok(Rvalue::RawBorrow {
                place: self.place()?,
                mutable,
            });
        }
        if self.eat("&") {
            self.eat("raw const (fake) ");
            let mutable = self.eat("mut ");
            return Ok(Rvalue::Borrow {
                place: self.place()?,
                mutable,
            });
        }
        if self.eat("(") {
            return self.list(")", Self::operand).map(Rvalue::Tuple);
        }
        if self.eat("[") {
            return self.array();
        }
        if self.at("{") {
            let (name, operands) = (self.braced()?, self.named_operands()?);
            return Ok(match name.strip_prefix("closure@") {
                Some(_) if matches!(ty.kind(), TyKind::Closure(..)) => {
                    Rvalue::Closure(ty.clone(), operands)
                }
                // It is returned as an `impl Fn`.
                Some(name) => Rvalue::Closure(
                    Ty::new(TyKind::Closure(
                        self.linker.own_name(&without_arguments(name)).into(),
                        Default::default(),
                    )),
                    operands,
                ),
                None => {
                    // Its span, without the number of the macro expansion.
                    let at = name.split_once('@').map_or(name, |(_, at)| at);
                    let text = at.rsplit_once(" (#").map_or(at, |(at, _)| at).into();
                    let mentions = Vec::new();
                    Rvalue::Future(Ty::new(TyKind::Hidden { text, mentions }), operands)
                }
            });
        }
        if self.eat("discriminant(") {
            let place = self.place()?;
            self.expect(")")?;
            return Ok(Rvalue::Discriminant(place));
        }
        if self.eat("deref_copy ") {
            return Ok(Rvalue::Use(Operand::Copy(self.place()?)));
        }
        self.eat("no_retag ");
        let start = self.rest;
        let operand = self.operand()?;
        let printed = self.since(start);
        if self.eat(" as ") {
            return self.cast(operand);
        }
        match operand {
            Operand::Constant(Constant::Function(path)) if !self.names_function() => {
                let operands = if self.eat("(") {
                    self.list(")", Self::operand)?
                } else {
                    self.named_operands()?
                };
                // A tuple struct may have the name of an operator.
                let operation = (*ty.name() != *path.name).then(|| operation(printed, &operands));
                Ok(operation
                    .flatten()
                    .unwrap_or(Rvalue::Construct(path.last().to_owned(), operands)))
            }
            operand => Ok(Rvalue::Use(operand)),
        }
    }

    /// Tells `_1 = function;` from `_1 = UnitStruct;`.
    fn names_function(&self) -> bool {
        self.rest == ";" && self.notes.iter().any(|note| note.starts_with("+ const_: "))
    }

    fn array(&mut self) -> Parsed<Rvalue> {
        if self.eat("]") {
            return Ok(Rvalue::Array(Vec::new()));
        }
        let first = self.operand()?;
        if self.eat("; ") {
            let len = self.ty()?;
            self.expect("]")?;
            return Ok(Rvalue::Repeat(first, len));
        }
        self.eat(", ");
        Ok(Rvalue::Array(
            [first]
                .into_iter()
                .chain(self.list("]", Self::operand)?)
                .collect(),
        ))
    }

    /// ` { name: operand, .. }`, or nothing.
    fn named_operands(&mut self) -> Parsed<Vec<Operand>> {
        if !self.eat(" { ") {
            return Ok(Vec::new());
        }
        self.list(" }", |cursor| {
            cursor.until(": ")?;
            cursor.operand()
        })
    }

    fn cast(&mut self, operand: Operand) -> Parsed<Rvalue> {
        self.ty()?;
        self.expect(" (")?;
        let kind = match self.take_while(|c| c != ';') {
            "IntToInt)" => CastKind::Integer,
            "Transmute)" => CastKind::Transmute,
            kind if kind.starts_with("PointerCoercion(Unsize") => CastKind::Unsize,
            kind if kind == "PtrToPtr)"
                || kind.starts_with("PointerCoercion(MutToConstPointer") =>
            {
                CastKind::Pointer
            }
            _ => CastKind::Other,
        };
        Ok(Rvalue::Cast(kind, operand))
    }
}

fn is_target_list(text: &str) -> bool {
    let is_block = text
        .strip_prefix("bb")
        .is_some_and(|rest| rest.trim_end_matches(';').parse::<u32>().is_ok());
    is_block
        || ["[return: bb", "[resume: bb"]
            .iter()
            .any(|start| text.starts_with(start))
}

fn operation(name: &str, operands: &[Operand]) -> Option<Rvalue> {
    use Arithmetic::{Add, Div, Mul, Rem, Sub};
    let (left, right) = match operands {
        [operand] => {
            let op = match name {
                "Not" => UnaryOp::Not,
                "Neg" => UnaryOp::Neg,
                "PtrMetadata" => UnaryOp::Length,
                _ => return None,
            };
            return Some(Rvalue::Unary(op, operand.clone()));
        }
        [left, right] => (left.clone(), right.clone()),
        _ => return None,
    };
    let op = match name {
        "Add" => BinaryOp::Arithmetic(Add),
        "Sub" => BinaryOp::Arithmetic(Sub),
        "Mul" => BinaryOp::Arithmetic(Mul),
        "Div" => BinaryOp::Arithmetic(Div),
        "Rem" => BinaryOp::Arithmetic(Rem),
        "AddWithOverflow" => BinaryOp::Checked(Add),
        "SubWithOverflow" => BinaryOp::Checked(Sub),
        "MulWithOverflow" => BinaryOp::Checked(Mul),
        "Eq" => BinaryOp::Compare(Comparison::Eq),
        "Ne" => BinaryOp::Compare(Comparison::Ne),
        "Lt" => BinaryOp::Compare(Comparison::Lt),
        "Le" => BinaryOp::Compare(Comparison::Le),
        "Gt" => BinaryOp::Compare(Comparison::Gt),
        "Ge" => BinaryOp::Compare(Comparison::Ge),
        "BitAnd" => BinaryOp::Bits(BitOp::And),
        "BitOr" => BinaryOp::Bits(BitOp::Or),
        "BitXor" => BinaryOp::Bits(BitOp::Xor),
        "Shl" => BinaryOp::Bits(BitOp::Shl),
        "Shr" => BinaryOp::Bits(BitOp::Shr),
        _ => return None,
    };
    Some(Rvalue::Binary(op, left, right))
}
