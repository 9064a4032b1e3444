//! Writes an expression of a given type, from the table of constructors or from an entry that gives one.

use super::entries::{Entry, Function, Subject};
use super::hazard::Hazard;
use super::tables;
use super::types::{Bindings, ITEMS, Ty};
use fastrand::Rng;

/// The error says what cannot be made.
pub type Made = Result<String, String>;

pub const INTEGERS: [&str; 12] = [
    "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize",
];

/// Those that have `Size` in `included/hostile.rs`.
const WATCHED: &str =
    "Vec VecDeque BinaryHeap HashMap HashSet BTreeMap BTreeSet IndexMap IndexSet Option";

const MAX_DEPTH: usize = 9;

/// Marks an item that may become the broken one, once all are known.
pub const CANDIDATE: char = '¤';

/// A variable that the call, or one of its arguments, borrows.
pub struct Lent {
    pub variable: String,
    pub place: String,
    pub is_mutable: bool,
}

pub struct Maker<'a> {
    entries: &'a [Entry],
    pub random: Rng,
    pub hazard: Hazard,
    /// They come before the call.
    pub statements: String,
    pub lent: Vec<Lent>,
    pub counters: usize,
    variables: usize,
    depth: usize,
    /// Code that may run many times can neither lend a counter nor move a guard.
    is_in_closure: bool,
    is_watching: bool,
}

impl<'a> Maker<'a> {
    pub fn new(entries: &'a [Entry], random: Rng, hazard: Hazard) -> Maker<'a> {
        Maker {
            entries,
            random,
            hazard,
            statements: String::new(),
            lent: Vec::new(),
            counters: 0,
            variables: 0,
            depth: 0,
            is_in_closure: false,
            is_watching: false,
        }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn item_type(&mut self) -> Ty {
        let is_hostile = match self.hazard {
            Hazard::None | Hazard::Extremes | Hazard::PanickingClosures => self.random.u8(..3) == 0,
            _ => self.random.u8(..4) > 0,
        };
        match is_hostile {
            true => self.hazard.item(),
            false => Ty::new("u8", []),
        }
    }

    /// A variable of a table that is still free becomes a type of items.
    fn resolved(&mut self, ty: &Ty, bindings: &mut Bindings) -> Ty {
        ty.mapped(&mut |part| {
            let bound = part
                .is_variable()
                .then(|| bindings.entry(part.name.clone()))?;
            Some(bound.or_insert_with(|| self.item_type()).clone())
        })
    }

    pub fn implementor(&mut self, of_trait: &Ty) -> Option<Vec<Ty>> {
        let all = tables::implementors(of_trait.last());
        let types = self.random.choice(all)?;
        Some(
            self.resolved(&Ty::new("()", types), &mut Bindings::new())
                .args,
        )
    }

    /// Chooses each generic parameter that `bindings` lacks.
    pub fn instantiate(&mut self, entry: &Entry, function: &Function, bindings: &mut Bindings) {
        let is_parameter = |ty: &Ty| entry.parameters.iter().any(|(name, _)| *name == ty.name);
        if let Some(of_trait) = &function.of_trait
            && is_parameter(&function.path_types[0])
            && let Some(types) = self.implementor(of_trait)
        {
            let own = function.path_types[..1].iter().chain(&of_trait.args);
            for (pattern, ty) in own.zip(types) {
                pattern.matches(&ty, &is_parameter, bindings);
            }
        }
        for (name, _) in &entry.parameters {
            self.parameter(entry, name, bindings);
        }
    }

    fn parameter(&mut self, entry: &Entry, name: &str, bindings: &mut Bindings) -> Option<Ty> {
        let (_, bounds) = entry.parameters.iter().find(|(own, _)| own == name)?;
        if let Some(bound) = bindings.get(name) {
            return Some(bound.clone());
        }
        // A bound may mention the parameter itself.
        let item = self.item_type();
        bindings.insert(name.to_owned(), item.clone());
        // A list has the bounds of all its functions, so any one may matter, or none.
        let chosen = match self.random.choice(bounds) {
            None => item,
            Some(bound) => {
                let bound = bound.mapped(&mut |part| self.parameter(entry, &part.name, bindings));
                match bound.last() {
                    "fn" => bound,
                    "const" => Ty::new("2", []),
                    own if own.ends_with("Iterator")
                        && own != "FromIterator"
                        && !bound.args.is_empty() =>
                    {
                        Ty::new(ITEMS, bound.args)
                    }
                    _ => {
                        let mut own = Bindings::from_iter(
                            bound.args.first().map(|ty| ("T".to_owned(), ty.clone())),
                        );
                        own.entry("T".to_owned()).or_insert(item.clone());
                        let mut all = tables::implementors(bound.last());
                        // Most entries describe only what they do with plain items.
                        if self.hazard.is_harmless()
                            && bound.args.is_empty()
                            && all.iter().any(|own| own[0].is_variable())
                        {
                            all.clear();
                        }
                        let types = self.random.choice(all);
                        types.map_or(item, |types| self.resolved(&types[0], &mut own))
                    }
                }
            }
        };
        bindings.insert(name.to_owned(), chosen.clone());
        Some(chosen)
    }

    pub fn call(&mut self, function: &Function, bindings: &Bindings) -> Made {
        let bound = |ty: &Ty| ty.mapped(&mut |part| bindings.get(&part.name).cloned());
        let mut path = function.path.clone();
        for ty in &function.path_types {
            path = path.replacen('$', &bound(ty).to_string(), 1);
        }
        let arguments = function.inputs.iter().map(|ty| self.operand(&bound(ty)));
        let call = format!(
            "{path}({})",
            arguments.collect::<Result<Vec<_>, _>>()?.join(", ")
        );
        Ok(match function.is_unsafe {
            true => format!("unsafe {{ {call} }}"),
            false => call,
        })
    }

    /// `$(Type)` is a value, `$=(Type)` is one that equals each other such, and `$T` is a type.
    pub fn fill(&mut self, template: &str, bindings: &mut Bindings) -> Made {
        let Some((before, rest)) = template.split_once('$') else {
            return Ok(template.to_owned());
        };
        let (text, after) = match rest.trim_start_matches('=').strip_prefix('(') {
            None => (
                self.resolved(&Ty::parse(&rest[..1]), bindings).to_string(),
                &rest[1..],
            ),
            Some(inner) => {
                let mut depth = 1;
                let end = inner.find(|own| {
                    depth += i32::from(own == '(') - i32::from(own == ')');
                    depth == 0
                });
                let (ty, after) = inner.split_at(end.expect(template));
                let ty = self.resolved(&Ty::parse(ty), bindings);
                let others = rest
                    .starts_with('=')
                    .then(|| std::mem::replace(&mut self.random, Rng::with_seed(0)));
                let value = self.operand(&ty)?;
                if let Some(others) = others {
                    self.random = others;
                }
                (value, &after[1..])
            }
        };
        Ok(format!("{before}{text}{}", self.fill(after, bindings)?))
    }

    fn variable(&mut self, value: &str) -> String {
        self.variables += 1;
        self.statements += &format!("let mut v{} = {value}; ", self.variables);
        format!("v{}", self.variables)
    }

    /// Those of the call itself are made beforehand, so that only the call runs while the fuse burns.
    /// A closure stays in place, where the compiler knows its signature.
    pub fn operand(&mut self, ty: &Ty) -> Made {
        let value = self.value(ty)?;
        Ok(match self.depth == 0 && ty.name != "fn" {
            true => self.variable(&value),
            false => value,
        })
    }

    fn value(&mut self, ty: &Ty) -> Made {
        if self.depth == MAX_DEPTH {
            return Err(format!("`{}` nests too deeply", ty.name));
        }
        self.depth += 1;
        let value = self
            .tabled(ty)
            .or_else(|| self.built_in(ty))
            .or_else(|| self.produced(ty));
        self.depth -= 1;
        value.unwrap_or_else(|| Err(format!("no constructor makes `{}`", ty.name)))
    }

    fn tabled(&mut self, ty: &Ty) -> Option<Made> {
        let fitting = tables::constructors(ty)
            .iter()
            .filter_map(|(pattern, template)| {
                let mut bindings = Bindings::new();
                let is_allowed =
                    !template.starts_with("extreme ") || self.hazard == Hazard::Extremes;
                (is_allowed && pattern.matches(ty, &Ty::is_variable, &mut bindings))
                    .then_some((template.trim_start_matches("extreme "), bindings))
            });
        let fitting = Vec::from_iter(fitting);
        let (template, mut bindings) = self.random.choice(fitting)?;
        Some(
            self.fill(template, &mut bindings)
                .map(|value| format!("({value})")),
        )
    }

    fn built_in(&mut self, ty: &Ty) -> Option<Made> {
        let id = self.random.u8(..3);
        let candidate = String::from_iter((!self.is_in_closure).then_some(CANDIDATE));
        Some(Ok(match ty.name.as_str() {
            "&" | "&mut " => return Some(self.borrow(ty)),
            "fn" => return Some(self.closure(&ty.args)),
            "&'static " => {
                return Some(
                    self.value(&ty.args[0])
                        .map(|own| format!("(&*Box::leak(Box::new({own})))")),
                );
            }
            "()" => {
                let parts = ty.args.iter().map(|part| Ok(self.value(part)? + ", "));
                return Some(parts.collect::<Made>().map(|parts| format!("({parts})")));
            }
            "Counted" if !self.is_in_closure => {
                self.counters += 1;
                format!("Counted({id}, Some(&mut drops{}))", self.counters - 1)
            }
            "Counted" => format!("Counted({id}, None)"),
            "Guarded" => format!("Guarded({id}, {candidate}None)"),
            "Checked" => format!("Checked({id}, {candidate}true)"),
            name if name == "Plain" || name.starts_with("Bad") => format!("{name}({id})"),
            name if INTEGERS.contains(&name) => self.number(name),
            _ => return None,
        }))
    }

    fn number(&mut self, ty: &str) -> String {
        match self.random.u8(..if self.hazard == Hazard::Extremes {
            8
        } else {
            4
        }) {
            4 | 5 => format!("{ty}::MAX"),
            6 => format!("({ty}::MAX / 2 + 1)"),
            7 if ty.starts_with('i') => format!("{ty}::MIN"),
            7 => format!("({ty}::MAX - 1)"),
            3 if ty.starts_with('i') => format!("(-1{ty})"),
            small => format!("{small}{ty}"),
        }
    }

    fn borrow(&mut self, ty: &Ty) -> Made {
        let (target, is_mutable) = (&ty.args[0], ty.name != "&");
        let value = self.value(target)?;
        if self.is_in_closure {
            return Ok(format!("({}*Box::leak(Box::new({value})))", ty.name));
        }
        let watches = is_mutable
            && self.hazard.is_meant_to_panic()
            && !self.is_watching
            && WATCHED.split(' ').any(|name| name == target.last());
        self.is_watching |= watches;
        let variable = match watches {
            true => self.variable(&format!("Watch({value}, &mut witness.size)")),
            false => self.variable(&value),
        };
        let place = variable.clone() + if watches { ".0" } else { "" };
        let whole = if target.name == "[]" { "[..]" } else { "" };
        let borrowed = format!("({}{place}{whole})", ty.name);
        self.lent.push(Lent {
            variable,
            place,
            is_mutable,
        });
        Ok(borrowed)
    }

    fn closure(&mut self, signature: &[Ty]) -> Made {
        let (output, inputs) = signature.split_last().unwrap();
        let owns = !matches!(
            self.hazard,
            Hazard::None | Hazard::Extremes | Hazard::PanickingClosures
        );
        let mut body = String::new();
        if owns && !self.is_in_closure && self.random.u8(..4) > 0 {
            let owned = self.value(&self.hazard.item())?;
            body = format!("let _owned = &{}; ", self.variable(&owned));
        }
        if self.hazard == Hazard::PanickingClosures || owns && self.random.u8(..4) == 0 {
            body += "if true { panic!() } ";
        }
        let outer = std::mem::replace(&mut self.is_in_closure, true);
        let result = self.value(output);
        self.is_in_closure = outer;
        let inputs: String = inputs.iter().map(|ty| format!("_: {ty}, ")).collect();
        Ok(format!("move |{inputs}| {{ {body}{} }}", result?))
    }

    /// Calls an entry that gives the type, maybe in an `Option` or a `Result`.
    fn produced(&mut self, ty: &Ty) -> Option<Made> {
        let gives_it = |entry: &'a Entry| {
            let Subject::Function(function) = &entry.subject else {
                return None;
            };
            let is_wrapped = ["::Option", "::Result"]
                .iter()
                .any(|own| function.output.name.ends_with(own));
            let output = function
                .output
                .args
                .first()
                .filter(|_| is_wrapped)
                .unwrap_or(&function.output);
            let is_parameter = |ty: &Ty| entry.parameters.iter().any(|(name, _)| *name == ty.name);
            let takes_one = || {
                function.inputs.iter().any(|own| {
                    own.name == ty.name || own.args.iter().any(|own| own.name == ty.name)
                })
            };
            let mut bindings = Bindings::new();
            (output.name == ty.name
                && !takes_one()
                && output.matches(ty, &is_parameter, &mut bindings))
            .then_some((entry, function, bindings))
        };
        let producers = Vec::from_iter(self.entries.iter().filter_map(gives_it));
        let (entry, function, mut bindings) = self.random.choice(producers)?;
        self.instantiate(entry, function, &mut bindings);
        let unwrapping = match function.output.last() {
            "Option" => ".unwrap()",
            "Result" => ".ok().unwrap()",
            _ => "",
        };
        Some(
            self.call(function, &bindings)
                .map(|call| format!("({call}){unwrapping}")),
        )
    }
}
