//! The language of the random sequential programs.
//!
//! `$T` in a template is filled with a production of `T`, and so on. `T` and `U` are integer types that each
//! program picks. Expressions change nothing, so any of them can stand anywhere that no borrow is open.

pub const PRELUDE: &str = "#![allow(warnings, arithmetic_overflow, overflowing_literals, unconditional_panic)]
use std::{collections::*, cmp::Ordering, fmt, mem, rc::Rc, time::Duration};
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)] struct Pair<N> { x: N, y: N }
#[derive(Clone, Copy, PartialEq, PartialOrd)] enum Shape<N> { Dot, Line(N), Area { wide: N, high: N } }
#[derive(Clone, Copy, PartialEq, PartialOrd)] #[repr(i8)] enum Level { High = 100, Low = -3, Mid }
struct Lender<'a, N> { to: &'a mut N }
struct Restore<'a, N: Copy>(&'a mut N, N);
impl<N: Copy> Drop for Restore<'_, N> { fn drop(&mut self) { *self.0 = self.1 } }
trait Pick<N: Copy> { fn one(&self) -> N; fn other(&self) -> N { self.one() } }
impl<N: Copy> Pick<N> for Pair<N> { fn one(&self) -> N { self.x } fn other(&self) -> N { self.y } }
impl<N: Copy> Pick<N> for [N; 3] { fn one(&self) -> N { let [_, _, last] = *self; last } }
fn picked<N: Copy>(from: &impl Pick<N>) -> N { from.other() }
fn either<'a, N>(first: bool, one: &'a mut N, other: &'a mut N) -> &'a mut N { if first { one } else { other } }
fn twice(mut work: impl FnMut()) { work(); work() }
impl<N: fmt::Display + PartialEq> fmt::Display for Pair<N> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result { if self.x == self.y { f.write_str(\"=\")?; } write!(f, \"{}\", self.y) }
}
struct Odd<N>(N);
impl<N> PartialEq for Odd<N> { fn eq(&self, _: &Self) -> bool { false } }
";

pub struct Variable {
    pub name: &'static str,
    pub ty: &'static str,
    /// `$t` is a literal or an input.
    pub starts: &'static [&'static str],
    pub observations: &'static [&'static str],
}

macro_rules! variables {
    ($($name:ident: $ty:literal = $starts:expr => $observations:expr;)*) => {
        &[$(Variable { name: stringify!($name), ty: $ty, starts: &$starts, observations: &$observations }),*]
    };
}

const VECS: [&str; 4] = ["Vec::new()", "vec![$t]", "vec![$t, $t, $t]", "vec![$t; 2]"];
const DEQUES: [&str; 2] = [
    "VecDeque::new()",
    "{ let mut z = VecDeque::new(); z.push_back($t); z.push_front($t); z }",
];

pub const VARIABLES: &[Variable] = variables! {
    c: "T" = ["$t"] => ["c"];
    k: "T" = ["$t"] => ["k"];
    n: "usize" = ["$i"] => ["n"];
    q: "bool" = ["p", "!p"] => ["q"];
    o: "Option<T>" = ["None", "Some($t)"] => ["o"];
    r: "Result<T, U>" = ["Ok($t)", "Err(u)"] => ["r"];
    v: "Vec<T>" = VECS => ["v.len()", "v.first().copied()", "v.get(1).copied()", "v.last().copied()"];
    w: "Vec<T>" = VECS => ["w.len()", "w.last().copied()"];
    d: "VecDeque<T>" = DEQUES => ["d.len()", "d.front().copied()", "d.back().copied()"];
    e: "VecDeque<T>" = DEQUES => ["e.len()"];
    s: "String" = ["String::new()", "String::from($X)"] => ["s.len()", "s.as_str()"];
    hm: "HashMap<u8, T>" = ["HashMap::new()", "{ let mut z = HashMap::new(); z.insert($K, $t); z.insert($K, $t); z }"]
        => ["hm.len()", "hm.get(&0).copied()", "hm.get(&1).copied()"];
    bm: "BTreeMap<u8, T>" = ["BTreeMap::new()", "{ let mut z = BTreeMap::new(); z.insert($K, $t); z.insert($K, $t); z }"]
        => ["bm.len()", "bm.get(&0).copied()", "bm.get(&255).copied()"];
    hs: "HashSet<u8>" = ["HashSet::new()", "{ let mut z = HashSet::new(); z.insert($K); z }"] => ["hs.len()", "hs.contains(&1)"];
    bs: "BTreeSet<u8>" = ["BTreeSet::new()", "{ let mut z = BTreeSet::new(); z.insert($K); z.insert($K); z }"] => ["bs.len()", "bs.contains(&1)"];
    pair: "Pair<T>" = ["Pair { x: $t, y: $t }"] => ["pair.x", "pair.y"];
    shape: "Shape<T>" = ["Shape::Dot", "Shape::Line($t)", "Shape::Area { wide: $t, high: $t }"]
        => ["match shape { Shape::Dot => None, Shape::Line(x) | Shape::Area { high: x, .. } => Some(x) }"];
    bx: "Box<T>" = ["Box::new($t)"] => ["*bx"];
    arr: "[T; 3]" = ["[$t, $t, $t]", "[$t; 3]"] => ["arr[0]", "arr[2]"];
};

/// Each symbol's productions, one a line. `signed:` and `unsigned:` are for such a `T` only.
pub const PRODUCTIONS: [(char, &str); 6] = [
    ('T', INTEGER),
    ('B', TRUTH),
    ('I', INDEX),
    ('O', OPTION),
    ('P', PLACE),
    ('S', STATEMENT),
];

/// What a symbol becomes where a program may nest no deeper.
pub const LEAVES: [(char, &[&str]); 9] = [
    ('T', &["$t", "$t", "c", "k"]),
    ('B', &["p", "q", "true", "false"]),
    ('I', &["$i"]),
    ('O', &["o", "None::<T>", "Some($t)"]),
    ('P', &["c", "k"]),
    ('S', &["c = $t;", "k = c;", "q = !q;"]),
    ('i', &["i", "0usize", "1usize", "2usize", "3usize"]),
    ('K', &["0u8", "1u8", "255u8", "(i as u8)"]),
    (
        'X',
        &[
            r#""""#,
            r#""a""#,
            r#""ab""#,
            r#"" a b ""#,
            r#""é=a""#,
            r#""=""#,
        ],
    ),
];

const PLACE: &str = "c
k
pair.x
pair.y
(*bx)
arr[$i]
v[$i]
d[$i]";

const INTEGER: &str = "($T + $T)
((Duration::from_millis($T as u64) - Duration::from_micros($T as u64)).as_secs() as T)
(Duration::from_secs($T as u64).saturating_add(Duration::from_nanos($T as u64)).subsec_millis() as T)
(Duration::from_micros($T as u64).saturating_sub(Duration::from_nanos($T as u64)).as_nanos() as T)
($T - $T)
($T * $T)
($T / $T)
($T % $T)
($T & $T)
($T | $T)
($T ^ $T)
(!$T)
($T << $I)
($T >> $I)
($T << u)
($T >> u)
signed:(-$T)
(u as T)
($T as U as T)
($B as T)
($I as T)
($T as u8 as char as u32 as T)
((if $B { Level::Mid } else { Level::High }) as T)
T::from($B)
$T.wrapping_add($T)
$T.wrapping_sub($T)
$T.wrapping_mul($T)
$T.saturating_add($T)
$T.saturating_sub($T)
$T.saturating_mul($T)
$T.overflowing_add($T).0
$T.overflowing_sub($T).0
$T.overflowing_mul($T).0
$T.min($T)
$T.max($T)
$T.clamp($T, $T)
signed:$T.abs()
signed:$T.signum()
($T.abs_diff($T) as T)
$T.rem_euclid($T)
$T.div_euclid($T)
unsigned:$T.div_ceil($T)
unsigned:$T.next_power_of_two()
$T.pow(2)
(2 as T).pow($I as u32)
(if $B { $T } else { $T })
(match $T { 0 => $T, 1..=9 | T::MAX => $T, other => other })
(match $T.cmp(&$T) { Ordering::Less => 1 as T, Ordering::Equal => 2, Ordering::Greater => 3 })
(match shape { Shape::Line(x) if $B => x, Shape::Area { wide, .. } => wide, _ => $T })
(match &v[..] { [] => $T, [only] => *only, [_, .., last] => *last })
(match ($O, $B) { (Some(x @ 1..), true) | (Some(x), false) => x, _ => $T })
$P
$O.unwrap()
$O.expect(\"some\")
$O.unwrap_or($T)
$O.unwrap_or_default()
$O.unwrap_or_else(|| $T)
$O.map_or($T, |x| x / 2)
$O.map_or_else(|| $T, |x| x)
r.unwrap()
r.unwrap_or($T)
(r.unwrap_err() as T)
r.unwrap_or_else(|x| x as T)
picked(&pair)
picked(&arr)
(*Rc::new($T).clone())
{ let add = |x: T| x.wrapping_add(c); add($T) }
hm[&$K]
bm[&$K]
unsigned:v.iter().sum::<T>()";

const TRUTH: &str = "($T == $T)
($T != $T)
($T < $T)
($T <= $T)
($T > $T)
($T >= $T)
($B && $B)
($B || $B)
($B ^ $B)
($B & !$B)
($B < $B)
($O == $O)
(pair == Pair { x: $T, y: pair.y })
(shape == Shape::Line($T))
(pair < Pair { x: $T, y: $T })
(shape >= Shape::Line($T))
(Shape::Area { wide: c, high: $T } > shape)
(Level::High <= if $B { Level::Mid } else { Level::High })
(($B, $O) < (q, o))
(r.cmp(&Ok($T)) == Ordering::Greater)
($O.partial_cmp(&o) == Some(Ordering::Less))
(Odd(c) == Odd(c))
(($T, $B) == (c, q))
(v == w)
$T.overflowing_add($T).1
$T.overflowing_sub($T).1
$T.overflowing_mul($T).1
signed:$T.is_negative()
signed:$T.is_positive()
unsigned:$T.is_power_of_two()
unsigned:$T.is_multiple_of($T)
$O.is_some()
char::from_u32(($I as u32).wrapping_mul(0x1001)).is_some()
std::hint::black_box($B)
$O.map_or(std::task::Poll::Pending, std::task::Poll::Ready).is_ready()
$O.map_or(std::task::Poll::Pending, std::task::Poll::Ready).is_pending()
$O.is_none()
$O.is_some_and(|x| x > c)
$O.is_none_or(|x| x > c)
r.is_ok()
r.is_err()
v.is_empty()
(v.capacity() >= $I)
v.contains(&$T)
d.contains(&$T)
v.starts_with(&w)
v.ends_with(&w)
v.iter().any(|x| *x > c)
v.iter().all(|x| *x > c)
($I..$I).contains(&$I)
($I..=$I).is_empty()
hm.contains_key(&$K)
bm.is_empty()
hs.contains(&$K)
(s == $X)
s.is_empty()
s.starts_with($X)
s.ends_with($X)
s.contains($X)";

const INDEX: &str = "n
v.len()
d.len()
s.len()
hm.len()
($I + $I)
($I - $I)
($T.count_ones() as usize)
($T.leading_zeros() as usize)
($T.trailing_zeros() as usize)
v[$I..].len()
v[..=$I].len()
v[$I..$I].len()
v.split_at($I).1.len()
v.clone().into_boxed_slice().len()
v.binary_search(&$T).unwrap_or_else(|at| at)
v.iter().position(|x| *x == c).unwrap_or(9)
v.iter().filter(|x| **x > c).count()
v.iter().zip(w.iter()).count()
v.iter().chain(w.iter()).skip($I).count()
($I..$I).count()
($I..=$I).step_by($I).last().unwrap_or(9)
($I..$I).rev().next().unwrap_or(9)
hm.keys().count()
s.trim().len()
s.trim_start().len()
s.trim_end().len()
s.as_bytes().len()
s.as_str().as_bytes().len()
s.clone().into_bytes().len()
s.strip_prefix($X).map_or(9, |rest| rest.len())
s.strip_suffix($X).map_or(9, |rest| rest.len())
s.split_once($X).map_or(9, |(before, _)| before.len())
$T.to_string().len()";

const OPTION: &str = "$T.checked_add($T)
$T.checked_sub($T)
$T.checked_mul($T)
$T.checked_div($T)
$T.checked_rem($T)
$T.checked_neg()
T::try_from(u).ok()
$O.map(|x| x.wrapping_sub(c))
$O.and_then(|x| x.checked_add(c))
$O.or_else(|| $O)
$O.filter(|x| *x > c)
$O.or($O)
$O.and($O)
$O.xor($O)
$O.zip($O).map(|(_, y)| y)
Some($O).flatten()
$O.as_ref().cloned()
$O.map(Box::new).as_deref().copied()
$O.ok_or(u).ok()
$O.ok_or_else(|| u).map_err(|x| x as T).err()
r.map(|x| x / 2).and_then(|x| if $B { Ok(x) } else { Err(u) }).or_else(|x| if $B { Ok(c) } else { Err(x) }).ok()
(|| Some($O?.wrapping_add($O?)))()
v.get($I).copied()
v.get($I..$I).and_then(|part| part.first().copied())
v.split_first().map(|(x, _)| *x)
v.split_last().and_then(|(_, rest)| rest.last().copied())
d.get($I).copied()
v.iter().copied().min()
v.iter().copied().max()
v.iter().rev().skip($I).next().copied()
v.iter().take($I).last().copied()
v.iter().cloned().find(|x| *x > c)
v.iter().enumerate().map(|(at, _)| at as T).last()
hm.get(&$K).copied()
bm.values().next().copied()
bm.iter().last().map(|(_, x)| *x)
bm.first_key_value().map(|(_, x)| *x)
bm.last_key_value().map(|(_, x)| *x)
bs.first().map(|x| *x as T)
bs.last().map(|x| *x as T)";

const STATEMENT: &str = "$P = $T;
v = v.drain(..).rev().collect();
c = $T;
k = $T;
q = $B;
n = $I;
o = $O;
$P += $t;
$P -= $t;
$P *= $t;
$P /= $t;
$P ^= $t;
$P >>= 1;
r = $O.ok_or(u);
shape = Shape::Area { wide: $T, high: $T };
pair = Pair { x: $T, ..pair };
(c, k) = (k, $T);
if $B { $S } else { $S }
if let Some(x) = $O { c = x; $S }
$L: { let Some(x) = $O else { break $L }; k = x; $S }
match &mut shape { Shape::Line(x) | Shape::Area { high: x, .. } => *x = $t, Shape::Dot => { q = true; } }
{ let z = $T; let x = &mut $P; *x = z; }
{ let z = $T; let x = if $B { &mut c } else { &mut k }; *x = z; }
{ let z = $T; *either($B, &mut c, &mut pair.y) = z; }
{ let z = $B; let mut x = &mut c; *x = $t; if z { x = &mut k; } *x = $t; }
{ let mut x = &mut c; let y = &mut x; **y = $t; *y = &mut k; *x = $t; }
{ let x = Lender { to: &mut $P }; *x.to = $t; }
{ let Pair { x, y } = &mut pair; mem::swap(x, y); *y = $t; }
{ let z = $B; let x = Some(&mut c).filter(|_| z); if let Some(x) = x { *x = $t; } }
{ let x = Restore(&mut $P, $t); *x.0 = $t; }
{ let z = $B; let x = Restore(&mut c, $t); *x.0 = $t; if z { mem::forget(x); } }
{ let z = $B; let x = Restore(&mut c, $t); if z { drop(x); k = c; } }
{ let mut x = Restore(&mut c, $t); x = Restore(&mut k, $t); x.1 = $t; }
{ let mut x = || { $S }; x(); }
twice(|| { $S });
{ let mut x = move || { c = $t; c }; k = x(); }
{ let x = Box::new($T); let y = move || *x; c = y(); }
{ let x: &mut dyn FnMut() = &mut || c = $t; x(); }
for _ in 0..$i { $S }
for at in 0..$i { if at == 1 { continue; } $S if $B { break; } }
{ let z = n; for _ in 0..$i { n += 1; } q = n == z; }
{ let mut left = $i; while left > 0 { left -= 1; n += 1; } }
for _ in 0..$i { let x = &mut $P; *x = $t; }
for _ in 0..$i { let x = Restore(&mut c, $t); }
for x in v.iter_mut() { *x = $t; }
for _ in 0..i { c = $t; n += 1; }
(0..$i).for_each(|_| n += 1);
v.iter().for_each(|x| c = *x);
c = v.iter().fold(k, |most, x| most.max(*x));
q = v.iter().any(|x| { n += 1; *x == c });
n = v.iter().position(|x| { k = *x; *x > c }).unwrap_or(9);
{ let mut z = 0; c = loop { z += 1; if z > i { break $T; } }; }
{ let mut z = $I..=$I; z.next(); n = z.next().unwrap_or(9); q = z.next().is_some(); }
{ let mut z = $T..$T; o = z.next(); k = z.next_back().unwrap_or(k); }
c = mem::replace(&mut k, $t);
c = mem::take(&mut k);
w = mem::take(&mut v);
c = mem::take(&mut pair).y;
pair = pair.max(Pair { x: $T, y: $T });
o = o.min($O);
shape = $O.map_or(Shape::Dot, Shape::Line);
v.retain(|x| *x > c);
v.extend($O);
o = $O.inspect(|x| k = *x);
r = r.inspect_err(|_| q = !q);
s = pair.to_string();
s = format!(\"{pair}{:3}\", pair);
d.retain(|x| *x / k == c);
hm.retain(|key, x| *key != 1 && *x <= c);
bm.retain(|_, x| { *x = c; q });
bs.retain(|key| *key > 0);
k = o.take().unwrap_or(k);
k = o.replace($t).unwrap_or(k);
*o.get_or_insert($t) /= 2;
c = *o.get_or_insert_with(|| $t);
if let Some(x) = o.as_mut() { *x = $t; }
v.push(v.len() as T);
v.push($T);
o = v.pop();
v.insert($i, $t);
c = v.remove($i);
c = v.swap_remove($i);
v.swap($i, $i);
v.clear();
v.truncate($i);
v.append(&mut w);
v.extend(w.iter().copied());
v.extend_from_slice(&w);
w = v.split_off($i);
v.resize($i, $t);
v.shrink_to_fit();
v.reverse();
v.fill($t);
v[$i..].fill($t);
v.copy_from_slice(&w);
v.sort();
v.sort_unstable();
w = v.clone();
w = arr.to_vec();
w = v.iter().map(|x| x / 2).collect();
v.iter().for_each(|x| c = *x);
if let Some(x) = v.last_mut() { *x = $t; }
if let Some(x) = v.get_mut($i) { *x = $t; }
if let [x, .., y] = &mut v[..] { mem::swap(x, y); }
d.push_back($t);
d.push_front($t);
o = d.pop_front();
o = d.pop_back();
o = d.remove($i);
d.insert($i, $t);
d.swap($i, $i);
d.truncate($i);
d.append(&mut e);
d = v.iter().copied().collect();
o = hm.insert($K, $t);
o = hm.remove(&$K);
hm.clear();
*hm.entry($K).or_insert($t) /= 2;
*bm.entry($K).or_default() = $t;
hm.entry($K).and_modify(|x| *x = $t).or_insert_with(|| $t);
match hm.entry($K) { hash_map::Entry::Occupied(x) => c = x.remove(), hash_map::Entry::Vacant(x) => { x.insert($t); } }
if let Some(x) = bm.get_mut(&$K) { *x = $t; }
o = bm.insert($K, $t);
o = bm.pop_first().map(|(_, x)| x);
o = bm.pop_last().map(|(_, x)| x);
q = hs.insert($K);
q = hs.remove(&$K);
q = bs.insert($K);
s.push('é');
s.push_str($X);
s.clear();
q = s.pop() == Some('a');
s = s.clone() + $X;
s = format!(\"{}{s}\", $T);";
