//! Twins work on copies of borrowed data. No destructor or borrow may outlast what it points to.

use adgen::{Differentiable, differentiate};
use std::cell::Cell;

thread_local! {
    static LOANS: Cell<usize> = const { Cell::new(0) };
}

/// Has a heap block, so that valgrind sees a late read too.
struct Owner(Box<usize>);

impl Drop for Owner {
    fn drop(&mut self) {
        assert_eq!(LOANS.get(), 0, "a loan outlived its owner");
    }
}

struct Loan<'a>(&'a Owner);

impl<'a> Loan<'a> {
    fn of(owner: &'a Owner) -> Self {
        LOANS.set(LOANS.get() + *owner.0);
        Self(owner)
    }
}

impl Clone for Loan<'_> {
    fn clone(&self) -> Self {
        Self::of(self.0)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        LOANS.set(LOANS.get() - *self.0.0);
    }
}

#[derive(Clone, Differentiable)]
struct Item<'a> {
    weight: f64,
    #[differentiable(skip)]
    loan: Loan<'a>,
}

#[derive(Clone, Differentiable)]
struct Shelf<'s, 'a: 's> {
    items: &'s [Item<'a>],
}

fn defaults(owner: &Owner) -> Vec<Item<'_>> {
    vec![Item { weight: 2.0, loan: Loan::of(owner) }]
}

fn shelve<'s, 'a>(items: &'s [Item<'a>]) -> Shelf<'s, 'a> {
    Shelf { items }
}

#[differentiate]
fn assigned(x: &[f64]) -> f64 {
    let owner = Owner(Box::new(1));
    let (given, constant) = (vec![Item { weight: x[0], loan: Loan::of(&owner) }], defaults(&owner));
    let mut chosen = &given[..];
    for _ in 0..3 {
        if x[0] > 0.0 {
            chosen = &constant[..];
        }
    }
    chosen[0].weight * x[1]
}

#[differentiate]
fn pushed(x: &[f64]) -> f64 {
    let owner = Owner(Box::new(1));
    let (given, constant) = (vec![Item { weight: x[0], loan: Loan::of(&owner) }], defaults(&owner));
    let mut shelves = vec![Shelf { items: &given[..] }];
    shelves.push(shelve(&constant));
    shelves[0].items[0].weight + shelves[1].items[0].weight * x[1]
}

#[test]
fn a_copy_is_dropped_before_what_it_borrows() {
    assert_eq!(assigned_at(&[1.0, 3.0]).gradient().as_slice(), [0.0, 2.0]);
    assert_eq!(assigned_at(&[-1.0, 3.0]).gradient().as_slice(), [3.0, -1.0]);
    assert_eq!(pushed_at(&[1.0, 3.0]).gradient().as_slice(), [1.0, 2.0]);
    assert_eq!(LOANS.get(), 0);
}

/// Reads what it borrows when it is dropped, so the copy must outlive it.
struct Guard<'a, T>(Vec<&'a [T]>);

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        assert!(self.0.iter().all(|row| !row.is_empty()));
    }
}

#[differentiate(wrt(x))]
fn guarded(x: &[f64], table: &[f64]) -> f64 {
    let mut guard = Guard(vec![x]);
    guard.0.push(table);
    guard.0[0][0] * guard.0[1][0]
}

#[test]
fn a_copy_outlives_the_variable_that_borrows_it() {
    assert_eq!(guarded_at(&[1.0], &[5.0]).gradient()[0], 5.0);
}

#[differentiate]
trait Catalogue {
    fn label<'a>(&self, part: &'a (f64, String)) -> &'a str;
}

struct ByName;

#[differentiate]
impl Catalogue for ByName {
    fn label<'a>(&self, part: &'a (f64, String)) -> &'a str {
        &part.1
    }
}

#[differentiate(wrt(part))]
fn labelled(part: &(f64, String), catalogue: &dyn Catalogue) -> f64 {
    part.0 * catalogue.label(part).bytes().filter(u8::is_ascii_lowercase).count() as f64
}

#[test]
fn a_borrow_passes_through_dyn_where_nothing_is_copied() {
    assert_eq!(labelled_at(&(2.0, "beam".to_owned()), &ByName).gradient()[0], 4.0);
}

#[test]
#[should_panic(expected = "`label` gets a copy of `part` that ends with the call")]
fn a_borrow_of_a_copy_does_not_come_back_through_dyn() {
    labelled_at(&(2.0, "beam".to_owned()), &ByName).jac_vec(&[1.0]);
}

#[derive(Clone, Differentiable)]
struct Part {
    mass: f64,
    name: String,
}

#[derive(Clone, Differentiable)]
struct Assembly<'a> {
    part: &'a Part,
}

#[differentiate]
trait Listed<'a> {
    #[differentiate(off)]
    fn list(&self, names: &mut Vec<&'a str>);
}

#[differentiate]
impl<'a> Listed<'a> for Assembly<'a> {
    #[differentiate(off)]
    fn list(&self, names: &mut Vec<&'a str>) {
        names.push(&self.part.name);
    }
}

fn letters<'a>(listed: &impl Listed<'a>) -> usize {
    let mut names = Vec::new();
    listed.list(&mut names);
    names[0].bytes().filter(u8::is_ascii_lowercase).count()
}

#[differentiate]
fn assembled(mass: f64) -> f64 {
    let part = Part { mass, name: "beam".to_owned() };
    mass * letters(&Assembly { part: &part }) as f64
}

#[test]
#[should_panic(expected = "`list` gets a copy of `self` that ends with the call")]
fn a_borrow_of_a_copied_receiver_is_not_kept() {
    assembled_at(1.0).gradient();
}

#[differentiate]
impl<'a> Assembly<'a> {
    #[differentiate(skip(self))]
    fn by_bound<'b>(&self, names: &mut Vec<&'b str>)
    where
        'a: 'b,
    {
        names.push(&self.part.name);
    }

    #[differentiate(skip(self))]
    fn by_implied_bound<'b>(&self, names: &mut Vec<&'b str>, _: &'b &'a ()) {
        names.push(&self.part.name);
    }

    #[differentiate(skip(self, names))]
    fn by_trait<E: Extend<&'a str>>(&self, names: &mut E) {
        names.extend([self.part.name.as_str()]);
    }
}

#[differentiate(wrt(part))]
fn noted(part: &Part, spare: &Part, way: usize) -> f64 {
    let (assemblies, mut names) = ([Assembly { part }, Assembly { part: spare }], Vec::<&str>::new());
    match way {
        0 => assemblies[1].by_bound(&mut names),
        1 => assemblies[1].by_implied_bound(&mut names, &&()),
        _ => assemblies[1].by_trait(&mut names),
    }
    assemblies[0].part.mass * names.len() as f64
}

#[test]
fn a_borrow_of_a_copy_is_not_kept_through_a_bound() {
    let part = Part { mass: 1.0, name: "beam".to_owned() };
    for way in 0..3 {
        let panic = std::panic::catch_unwind(|| noted_at(&part, &part, way).jac_vec(&[1.0])).unwrap_err();
        assert!(panic.downcast_ref::<String>().unwrap().contains("gets a copy of `self` that ends with the call"));
    }
}
