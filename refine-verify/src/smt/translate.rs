//! Terms as Z3's terms.

use super::sequences::{self, Form};
use crate::csl::{Binder, Node, Op, Sort, SortKind, Term, Terms};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use z3::ast::{self, Array, Ast, Bool, Dynamic, Int};
use z3::{DatatypeAccessor, DatatypeBuilder, DatatypeSort, FuncDecl};

#[derive(Default)]
pub struct Translator {
    terms: FxHashMap<Term, Dynamic>,
    /// Each comes after those that it is made of.
    datatypes: indexmap::IndexMap<Sort, Rc<DatatypeSort>>,
    /// The names of the sorts of sequences and of folded fields.
    uninterpreted: indexmap::IndexSet<String>,
    /// A product or an `&` of unknowns is an unknown function, and these say what it is. Many proofs do without
    /// them, and Z3 is erratic with them.
    pub products: Vec<Bool>,
}

const WELL_SORTED: &str = "lowering refuses ill-sorted terms";

impl Translator {
    pub fn formula(&mut self, terms: &Terms, formula: Term) -> Bool {
        self.term(terms, formula).as_bool().expect(WELL_SORTED)
    }

    pub fn term(&mut self, terms: &Terms, term: Term) -> Dynamic {
        if let Some(known) = self.terms.get(&term) {
            return known.clone();
        }
        let sort = terms.sort_of(term);
        let translated = match terms.node(term) {
            Node::Bool(value) => Bool::from_bool(*value).into(),
            Node::Int(value) => value
                .to_string()
                .parse::<Int>()
                .expect("Z3 reads every integer")
                .into(),
            Node::Symbol(name, number) => {
                Dynamic::new_const(format!("{}!{number}", plain(name)), &self.sort(terms, sort))
            }
            Node::Bound(number) => {
                Dynamic::new_const(format!("x!{number}"), &self.sort(terms, sort))
            }
            // `Theory` gives its meaning, so that the query stays in standard SMT-LIB.
            Node::Bind(Binder::Lambda, ..) if terms.is_closed(term) => {
                Dynamic::new_const(format!("array!{}", term.index()), &self.sort(terms, sort))
            }
            Node::Bind(binder, variable, body) => {
                let trigger = sequences::trigger(terms, *variable, *body)
                    .map(|item| z3::Pattern::new(&[&self.term(terms, item)]));
                let variable = self.term(terms, *variable);
                match binder {
                    Binder::Forall => ast::forall_const(
                        &[&variable],
                        &Vec::from_iter(&trigger),
                        &self.formula(terms, *body),
                    )
                    .into(),
                    Binder::Lambda => {
                        ast::lambda_const(&[&variable], &self.term(terms, *body)).into()
                    }
                }
            }
            Node::Apply(op, arguments) => match sequences::form(terms, term) {
                Form::Built => self.application(
                    terms,
                    &Op::Function(format!("seq{}", term.index()).into()),
                    terms.free_variables(term),
                    sort,
                ),
                Form::Item(parts) => {
                    self.application(terms, &Op::Function("seq.item".into()), &parts, sort)
                }
                _ => self.application(terms, op, arguments, sort),
            },
        };
        self.terms.insert(term, translated.clone());
        translated
    }

    fn application(&mut self, terms: &Terms, op: &Op, arguments: &[Term], sort: Sort) -> Dynamic {
        let values: Vec<Dynamic> = arguments
            .iter()
            .map(|&argument| self.term(terms, argument))
            .collect();
        let bools = || {
            values
                .iter()
                .map(|value| value.as_bool().expect(WELL_SORTED))
                .collect::<Vec<_>>()
        };
        let int = |position: usize| values[position].as_int().expect(WELL_SORTED);
        let array = || values[0].as_array().expect(WELL_SORTED);
        let all: Vec<&dyn Ast> = values.iter().map(|value| value as &dyn Ast).collect();
        let sorts: Vec<Sort> = arguments
            .iter()
            .map(|&argument| terms.sort_of(argument))
            .collect();
        let name = match op {
            Op::Not => return bools()[0].not().into(),
            Op::And => return Bool::and(&bools()).into(),
            Op::Or => return Bool::or(&bools()).into(),
            Op::Ite => {
                return values[0]
                    .as_bool()
                    .expect(WELL_SORTED)
                    .ite(&values[1], &values[2]);
            }
            Op::Eq => return values[0].eq(&values[1]).into(),
            Op::Le => return int(0).le(int(1)).into(),
            Op::Add => return Int::add(&[int(0), int(1)]).into(),
            Op::Sub => return Int::sub(&[int(0), int(1)]).into(),
            Op::Mul => {
                let product = Int::mul(&[int(0), int(1)]);
                if !arguments
                    .iter()
                    .all(|&factor| terms.as_int(factor).is_none() && terms.is_closed(factor))
                {
                    return product.into();
                }
                let int = z3::Sort::int();
                let unknown = FuncDecl::new("product", &[&int, &int], &int).apply(&all);
                self.products.push(unknown.eq(Dynamic::from(product)));
                return unknown;
            }
            Op::CommonBits(width) => {
                let bits = [0, 1].map(|position| ast::BV::from_int(&int(position), *width));
                let (exact, sort) = (bits[0].bvand(&bits[1]).to_int(false), z3::Sort::int());
                if !arguments.iter().all(|&operand| terms.is_closed(operand)) {
                    return exact.into();
                }
                let unknown =
                    FuncDecl::new(format!("and{width}"), &[&sort, &sort], &sort).apply(&all);
                self.products.push(unknown.eq(Dynamic::from(exact)));
                return unknown;
            }
            Op::Div => return int(0).div(int(1)).into(),
            Op::Mod => return int(0).modulo(int(1)).into(),

            Op::Field(_, 0) if terms.is_seq(sorts[0]) => "seq.length",
            Op::Field(..) if terms.is_seq(sorts[0]) => sequences::ARRAY,
            Op::Build(variant) => {
                return self.datatype(terms, sort).variants[*variant]
                    .constructor
                    .apply(&all);
            }
            Op::Is(variant) => {
                return self.datatype(terms, sorts[0]).variants[*variant]
                    .tester
                    .apply(&all);
            }
            Op::Field(variant, index) => {
                return self.datatype(terms, sorts[0]).variants[*variant].accessors[*index]
                    .apply(&all);
            }
            Op::Select => return array().select(&values[1]),
            Op::Store => return array().store(&values[1], &values[2]).into(),
            Op::ConstantArray => {
                let index = self.sort(terms, sort).array_domain().expect(WELL_SORTED);
                return Array::const_array(&index, &values[0]).into();
            }
            Op::Count => "count",
            Op::Sum => "sum",
            Op::EmptyText => "text.empty",
            Op::Concat => "text.concat",
            Op::Character => "text.character",
            Op::Decimal => "text.decimal",
            Op::TextLength => "text.length",
            Op::Function(name) | Op::Inject(name) => name,
            Op::Project(name) => &format!("inverse.{name}"),
        };
        // SMT-LIB has no overloading, so the sorts are part of the name.
        let signature: String = sorts
            .iter()
            .chain([&sort])
            .map(|sort| format!("!{}", sort.index()))
            .collect();
        let domain: Vec<z3::Sort> = sorts.iter().map(|&sort| self.sort(terms, sort)).collect();
        FuncDecl::new(
            plain(name) + &signature,
            &Vec::from_iter(&domain),
            &self.sort(terms, sort),
        )
        .apply(&all)
    }

    fn sort(&mut self, terms: &Terms, sort: Sort) -> z3::Sort {
        match terms.sort_kind(sort) {
            SortKind::Bool => z3::Sort::bool(),
            SortKind::Int => z3::Sort::int(),
            SortKind::Text => z3::Sort::uninterpreted("Text".into()),
            SortKind::Opaque | SortKind::Itself => z3::Sort::uninterpreted("Opaque".into()),
            SortKind::Array(index, item) => {
                z3::Sort::array(&self.sort(terms, *index), &self.sort(terms, *item))
            }
            SortKind::Seq(_) => self.declared(format!("Sequence{}", sort.index())),
            SortKind::Folded(_) => self.declared(format!("Folded{}", sort.index())),
            SortKind::Data(_) => self.datatype(terms, sort).sort.clone(),
        }
    }

    fn declared(&mut self, name: String) -> z3::Sort {
        self.uninterpreted.insert(name.clone());
        z3::Sort::uninterpreted(name.into())
    }

    /// In SMT-LIB. Z3 4.8 prints a datatype before one that it has in an array.
    pub fn sort_declarations(&self) -> String {
        let declaration = |datatype: &Rc<DatatypeSort>| {
            let variant = |variant: &z3::DatatypeVariant| {
                let field = |accessor: &FuncDecl| {
                    format!(
                        " ({} {})",
                        accessor.name(),
                        accessor
                            .apply(&[&Dynamic::new_const("any", &datatype.sort)])
                            .get_sort()
                    )
                };
                format!(
                    "({}{})",
                    variant.constructor.name(),
                    String::from_iter(variant.accessors.iter().map(field))
                )
            };
            format!(
                "(declare-datatypes (({} 0)) (({})))\n",
                datatype.sort,
                String::from_iter(datatype.variants.iter().map(variant))
            )
        };
        "(declare-sort Text 0)\n(declare-sort Opaque 0)\n".to_owned()
            + &String::from_iter(
                self.uninterpreted
                    .iter()
                    .map(|name| format!("(declare-sort {name} 0)\n")),
            )
            + &String::from_iter(self.datatypes.values().map(declaration))
    }

    fn datatype(&mut self, terms: &Terms, sort: Sort) -> Rc<DatatypeSort> {
        if let Some(known) = self.datatypes.get(&sort) {
            return known.clone();
        }
        let SortKind::Data(variants) = terms.sort_kind(sort) else {
            unreachable!("{WELL_SORTED}");
        };
        let mut builder = DatatypeBuilder::new(format!("Data{}", sort.index()));
        for (variant, fields) in variants.iter().enumerate() {
            let name = format!("data{}v{variant}", sort.index());
            let names: Vec<String> = (0..fields.len())
                .map(|index| format!("{name}f{index}"))
                .collect();
            let sorts = fields.iter().map(|&field| match field {
                Sort::ITSELF => DatatypeAccessor::datatype(format!("Data{}", sort.index())),
                _ => DatatypeAccessor::Sort(self.sort(terms, field)),
            });
            builder = builder.variant(&name, names.iter().map(String::as_str).zip(sorts).collect());
        }
        let datatype = Rc::new(builder.finish());
        self.datatypes.insert(sort, datatype.clone());
        datatype
    }
}

/// Spells a name with characters that mean nothing in SMT-LIB, and keeps different names different.
fn plain(name: &str) -> String {
    let spell = |(position, c): (usize, char)| match c {
        'a'..='z' | 'A'..='Z' | '_' => c.to_string(),
        '0'..='9' | '.' if position > 0 => c.to_string(),
        _ => format!("${:x}$", u32::from(c)),
    };
    name.chars().enumerate().map(spell).collect()
}
