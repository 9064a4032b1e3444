//! Datatypes and arrays, and the options, sequences, sets and maps that are made of them.

use super::{Binder, Node, Op, Sort, SortKind, Term, Terms};

const NONE: usize = 0;
const SOME: usize = 1;

impl Terms {
    fn variants(&self, sort: Sort) -> &[Vec<Sort>] {
        match self.sort_kind(sort) {
            SortKind::Data(variants) => variants,
            SortKind::Seq(parts) => parts,
            _ => &[],
        }
    }

    pub fn build(&mut self, sort: Sort, variant: usize, mut fields: Vec<Term>) -> Term {
        if !self.unfolded_sorts.is_empty() {
            let stored = self.variants(sort).get(variant).cloned();
            for (field, stored) in fields.iter_mut().zip(stored.unwrap_or_default()) {
                *field = self.fold(*field, stored);
            }
        }
        let named = |field: Sort| if field == sort { Sort::ITSELF } else { field };
        let given: Vec<Sort> = fields
            .iter()
            .map(|&field| named(self.sort_of(field)))
            .collect();
        if self.variants(sort).get(variant) != Some(&given) {
            return self.ill_sorted();
        }
        if self.is_seq(sort)
            && let Some(&[whole]) = self.arguments(fields[0], &Op::Field(0, 0))
            && self.sort_of(whole) == sort
            && self.arguments(fields[1], &Op::Field(0, 1)) == Some(&[whole])
        {
            return whole;
        }
        self.apply(Op::Build(variant), fields, sort)
    }

    pub fn is_seq(&self, sort: Sort) -> bool {
        matches!(self.sort_kind(sort), SortKind::Seq(_))
    }

    pub fn record(&mut self, fields: Vec<Term>) -> Term {
        let sorts = fields.iter().map(|&field| self.sort_of(field)).collect();
        let sort = self.sort(SortKind::Data(vec![sorts]));
        self.build(sort, 0, fields)
    }

    pub fn unit(&mut self) -> Term {
        self.record(Vec::new())
    }

    fn built_variant(&self, term: Term) -> Option<usize> {
        match self.node(term) {
            Node::Apply(Op::Build(variant), _) => Some(*variant),
            _ => None,
        }
    }

    pub fn is(&mut self, term: Term, variant: usize) -> Term {
        match (
            self.variants(self.sort_of(term)).len(),
            self.built_variant(term),
        ) {
            (count, _) if variant >= count => self.ill_sorted(),
            (1, _) => Term::TRUE,
            (_, Some(built)) => Term::from_bool(built == variant),
            (2, _) if variant == 0 => {
                let other = self.is(term, 1);
                self.not(other)
            }
            _ if self.as_ite(term).is_some() => {
                self.through_ite(Op::Is(variant), term, term, |terms, branch| {
                    terms.is(branch, variant)
                })
            }
            _ => self.apply(Op::Is(variant), vec![term], Sort::BOOL),
        }
    }

    pub fn field(&mut self, term: Term, variant: usize, index: usize) -> Term {
        let stored = self.stored_field(term, variant, index);
        self.unfold(stored)
    }

    /// It stays folded.
    pub fn stored_field(&mut self, term: Term, variant: usize, index: usize) -> Term {
        let fields = self.variants(self.sort_of(term)).get(variant);
        let Some(&sort) = fields.and_then(|fields| fields.get(index)) else {
            return self.ill_sorted();
        };
        let sort = if sort == Sort::ITSELF {
            self.sort_of(term)
        } else {
            sort
        };
        if self.built_variant(term) == Some(variant) {
            return self.children(term)[index];
        }
        let Some([_, then, otherwise]) = self.as_ite(term) else {
            return self.apply(Op::Field(variant, index), vec![term], sort);
        };
        if self.is(then, variant) == Term::FALSE {
            self.stored_field(otherwise, variant, index)
        } else if self.is(otherwise, variant) == Term::FALSE {
            self.stored_field(then, variant, index)
        } else {
            let op = Op::Field(variant, index);
            self.through_ite(op, term, term, |terms, branch| {
                terms.stored_field(branch, variant, index)
            })
        }
    }

    /// Whether `term` is visibly a field or an item of `whole`, at any depth.
    pub fn is_part_of(&self, term: Term, whole: Term) -> bool {
        match self.node(term) {
            Node::Apply(Op::Project(_), stored) if self.is_folded(self.sort_of(stored[0])) => {
                self.is_part_of(stored[0], whole)
            }
            Node::Apply(Op::Field(..) | Op::Select, owner) => {
                owner[0] == whole || self.is_part_of(owner[0], whole)
            }
            Node::Apply(Op::Ite, parts) => parts[1..]
                .iter()
                .all(|&branch| self.is_part_of(branch, whole)),
            _ => false,
        }
    }

    /// A field of a value that has one variant.
    pub fn get(&mut self, term: Term, index: usize) -> Term {
        self.field(term, 0, index)
    }

    pub fn with_field(&mut self, term: Term, variant: usize, index: usize, value: Term) -> Term {
        let sort = self.sort_of(term);
        let count = self.variants(sort).get(variant).map_or(0, Vec::len);
        let fields = (0..count)
            .map(|other| {
                if other == index {
                    value
                } else {
                    self.stored_field(term, variant, other)
                }
            })
            .collect();
        self.build(sort, variant, fields)
    }

    pub fn option_sort(&mut self, inner: Sort) -> Sort {
        self.sort(SortKind::Data(vec![vec![], vec![inner]]))
    }

    pub fn none(&mut self, inner: Sort) -> Term {
        let sort = self.option_sort(inner);
        self.build(sort, NONE, Vec::new())
    }

    pub fn some(&mut self, value: Term) -> Term {
        let sort = self.option_sort(self.sort_of(value));
        self.build(sort, SOME, vec![value])
    }

    pub fn some_if(&mut self, condition: Term, value: Term) -> Term {
        let (some, none) = (self.some(value), self.none(self.sort_of(value)));
        self.ite(condition, some, none)
    }

    pub fn is_some(&mut self, option: Term) -> Term {
        self.is(option, SOME)
    }

    pub fn unwrapped(&mut self, option: Term) -> Term {
        self.field(option, SOME, 0)
    }

    /// The sorts of an array's indices and items.
    pub fn array_sorts(&self, array: Term) -> (Sort, Sort) {
        match *self.sort_kind(self.sort_of(array)) {
            SortKind::Array(index, item) => (index, item),
            _ => (Sort::OPAQUE, Sort::OPAQUE),
        }
    }

    pub fn constant_array(&mut self, index: Sort, item: Term) -> Term {
        let sort = self.sort(SortKind::Array(index, self.sort_of(item)));
        self.apply(Op::ConstantArray, vec![item], sort)
    }

    pub fn lambda(&mut self, index: Term, item: Term) -> Term {
        if !self.mentions(item, index) {
            return self.constant_array(self.sort_of(index), item);
        }
        let sort = self.sort(SortKind::Array(self.sort_of(index), self.sort_of(item)));
        self.intern(Node::Bind(Binder::Lambda, index, item), sort)
    }

    /// The array with `item(index)` at each index.
    pub fn tabulate(&mut self, index: Sort, item: impl FnOnce(&mut Terms, Term) -> Term) -> Term {
        let index = self.variable(index);
        let item = item(self, index);
        self.lambda(index, item)
    }

    pub fn for_every(&mut self, sort: Sort, holds: impl FnOnce(&mut Terms, Term) -> Term) -> Term {
        let variable = self.variable(sort);
        let holds = holds(self, variable);
        self.forall(variable, holds)
    }

    pub fn select(&mut self, array: Term, index: Term) -> Term {
        let SortKind::Array(index_sort, sort) = *self.sort_kind(self.sort_of(array)) else {
            return self.ill_sorted();
        };
        self.expect(index, index_sort);
        match self.node(array).clone() {
            Node::Bind(Binder::Lambda, variable, item) => {
                self.substitute(item, &[variable], &[index])
            }
            Node::Apply(Op::ConstantArray, item) => item[0],
            Node::Apply(Op::Ite, _) => {
                self.through_ite(Op::Select, array, index, |terms, branch| {
                    terms.select(branch, index)
                })
            }
            // Reading through the write lets facts about the older array match.
            Node::Apply(Op::Store, parts) => match self.eq(parts[1], index) {
                Term::TRUE => parts[2],
                same => {
                    let older = self.select(parts[0], index);
                    self.ite(same, parts[2], older)
                }
            },
            _ => self.apply(Op::Select, vec![array, index], sort),
        }
    }

    pub fn store(&mut self, array: Term, index: Term, item: Term) -> Term {
        let sort = self.sort(SortKind::Array(self.sort_of(index), self.sort_of(item)));
        self.expect(array, sort);
        self.apply(Op::Store, vec![array, index, item], sort)
    }

    pub fn count(&mut self, set: Term) -> Term {
        self.apply(Op::Count, vec![set], Sort::INT)
    }

    /// A sequence is a length and an array.
    pub fn seq_sort(&mut self, item: Sort) -> Sort {
        let items = self.sort(SortKind::Array(Sort::INT, item));
        self.sort(SortKind::Seq([vec![Sort::INT, items]]))
    }

    pub fn seq(&mut self, len: Term, items: Term) -> Term {
        let sort = self.seq_sort(self.array_sorts(items).1);
        self.build(sort, 0, vec![len, items])
    }

    pub fn seq_of(&mut self, item: Sort, items: &[Term]) -> Term {
        let sort = self.sort(SortKind::Array(Sort::INT, item));
        let (zero, unused) = (self.int(0), self.function("unused", Vec::new(), sort));
        let empty = self.seq(zero, unused);
        items
            .iter()
            .fold(empty, |seq, &item| self.seq_push(seq, item))
    }

    pub fn len(&mut self, seq: Term) -> Term {
        self.get(seq, 0)
    }

    pub fn item(&mut self, seq: Term, index: Term) -> Term {
        let items = self.get(seq, 1);
        self.select(items, index)
    }

    pub fn with_item(&mut self, seq: Term, index: Term, item: Term) -> Term {
        let items = self.get(seq, 1);
        let items = self.store(items, index, item);
        self.with_field(seq, 0, 1, items)
    }

    /// `part` has as many items as it replaces.
    pub fn with_items(&mut self, seq: Term, start: Term, end: Term, part: Term) -> Term {
        let items = self.tabulate(Sort::INT, |terms, index| {
            let (is_replaced, shifted) =
                (terms.in_range(index, start, end), terms.sub(index, start));
            let (new, old) = (terms.item(part, shifted), terms.item(seq, index));
            terms.ite(is_replaced, new, old)
        });
        self.with_field(seq, 0, 1, items)
    }

    pub fn with_len(&mut self, seq: Term, len: Term) -> Term {
        self.with_field(seq, 0, 0, len)
    }

    pub fn seq_push(&mut self, seq: Term, item: Term) -> Term {
        let len = self.len(seq);
        let (stored, longer) = (self.with_item(seq, len, item), self.plus(len, 1));
        self.with_len(stored, longer)
    }

    pub fn seq_slice(&mut self, seq: Term, start: Term, end: Term) -> Term {
        let len = self.sub(end, start);
        if self.is_zero(start) == Term::TRUE {
            return self.with_len(seq, len);
        }
        let items = self.tabulate(Sort::INT, |terms, index| {
            let shifted = terms.add(index, start);
            terms.item(seq, shifted)
        });
        self.seq(len, items)
    }

    pub fn seq_concat(&mut self, left: Term, right: Term) -> Term {
        let (split, rest) = (self.len(left), self.len(right));
        let items = self.tabulate(Sort::INT, |terms, index| {
            let (is_left, shifted) = (terms.lt(index, split), terms.sub(index, split));
            let (from_left, from_right) = (terms.item(left, index), terms.item(right, shifted));
            terms.ite(is_left, from_left, from_right)
        });
        let len = self.add(split, rest);
        self.seq(len, items)
    }

    /// The sum of the first `len` of `items`.
    pub fn sum_of_items(&mut self, items: Term, len: Term) -> Term {
        const NAME: &str = "seq.sum";
        const LONGEST_SPELT_OUT: usize = 16;
        if let Some(count) = self
            .as_int(len)
            .and_then(num_traits::ToPrimitive::to_usize)
            .filter(|&count| count <= LONGEST_SPELT_OUT)
        {
            let zero = self.int(0);
            return (0..count).fold(zero, |sum, index| {
                let index = self.int(index);
                let item = self.select(items, index);
                self.add(sum, item)
            });
        }
        if let Some(&[older, index, item]) = self.arguments(items, &Op::Store) {
            let (rest, replaced) = (self.sum_of_items(older, len), self.select(older, index));
            let (counts, change, zero) = (
                self.is_index(index, len),
                self.sub(item, replaced),
                self.int(0),
            );
            let change = self.ite(counts, change, zero);
            return self.add(rest, change);
        }
        let (any, count) = (self.variable(self.sort_of(items)), self.variable(Sort::INT));
        let (last, zero) = (self.plus(count, -1), self.int(0));
        let (rest, item) = (
            self.function(NAME, vec![any, last], Sort::INT),
            self.select(any, last),
        );
        let (is_empty, sum) = (self.le(count, zero), self.add(rest, item));
        let body = self.ite(is_empty, zero, sum);
        self.define(NAME, vec![any, count], body);
        self.function(NAME, vec![items, len], Sort::INT)
    }

    /// The keys of a map, which is an array of options.
    pub fn keys(&mut self, map: Term) -> Term {
        match self.node(map).clone() {
            Node::Apply(Op::Store, parts) => {
                let (older, present) = (self.keys(parts[0]), self.is_some(parts[2]));
                self.store(older, parts[1], present)
            }
            Node::Apply(Op::Ite, _) => self.through_ite(Op::Count, map, map, Terms::keys),
            _ => {
                let key = (Op::Count, map, map);
                let keys = self.pushed.get(&key).copied().unwrap_or_else(|| {
                    self.tabulate(self.array_sorts(map).0, |terms, key| {
                        let entry = terms.select(map, key);
                        terms.is_some(entry)
                    })
                });
                self.pushed.insert(key, keys);
                keys
            }
        }
    }
}
