//! Lowers patterns, and declares their variables.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Pat, PatIdent, Result};

use super::scopes::bindings;
use super::symbol::{LocalVariable, Passive, Symbol};
use super::{Lowerer, decline};
use crate::ir::guess::Guess;
use crate::ir::{IrShape, ListKind, TypeTest, ValueNode};

impl Lowerer<'_> {
    /// Declares the variables of `pattern`. Returns the probes and observations to run once it has matched.
    pub(super) fn bind(&mut self, pattern: &Pat, symbol: Symbol) -> Result<TokenStream> {
        let mut probes = TokenStream::new();
        match (pattern, symbol) {
            (Pat::Paren(inner), symbol) => return self.bind(&inner.pat, symbol),
            (Pat::Type(typed), Symbol::Passive(mut passive)) => {
                let spelled = self.portable_lengths(IrShape::of_type(&typed.ty));
                passive.shape = spelled.merged(&passive.shape).unwrap_or(spelled);
                passive.guess = self.source.scope.guess(&typed.ty).filled_from(passive.guess);
                return self.bind(&typed.pat, Symbol::Passive(passive));
            }
            (Pat::Type(typed), symbol) => return self.bind(&typed.pat, symbol),
            (Pat::Ident(binding), symbol) if binding.subpat.is_none() => return self.bind_name(binding, symbol),
            (Pat::Reference(inner), symbol) => {
                let pointee = self.dereference(symbol, pattern)?;
                return self.bind(&inner.pat, pointee);
            }
            (Pat::Tuple(syn::PatTuple { elems, .. }) | Pat::Slice(syn::PatSlice { elems, .. }), symbol)
                if !elems.iter().rev().skip(1).any(is_rest) && !elems.last().is_some_and(is_named_rest) =>
            {
                let symbol = self.read_indirect(symbol, pattern)?;
                for (position, part) in elems.iter().enumerate().filter(|(_, part)| !bindings(part).is_empty()) {
                    let inner = match pattern {
                        Pat::Tuple(_) => self.member(symbol.clone(), None, &position.into(), part)?,
                        _ => self.item(symbol.clone(), position, part)?,
                    };
                    probes.extend(self.bind_part(part, &symbol, inner)?);
                }
            }
            (Pat::TupleStruct(syn::PatTupleStruct { path, elems, .. }), symbol)
                if !elems.iter().rev().skip(1).any(is_rest) =>
            {
                return self.bind_fields(
                    path,
                    elems.iter().enumerate().map(|(at, part)| (at.into(), part)).collect(),
                    symbol,
                );
            }
            (Pat::Struct(syn::PatStruct { path, fields, .. }), symbol) => {
                return self.bind_fields(
                    path,
                    fields.iter().map(|field| (field.member.clone(), &*field.pat)).collect(),
                    symbol,
                );
            }
            (_, symbol) => {
                let bound = bindings(pattern);
                if symbol.is_varied() && !bound.is_empty() {
                    return decline(pattern, "this pattern cannot be followed");
                }
                let part = match &symbol {
                    Symbol::Passive(passive) => passive.part(&IrShape::Unknown, Guess::Unknown),
                    _ => Symbol::unknown(),
                };
                for binding in bound {
                    probes.extend(self.bind_name(binding, part.clone())?);
                }
            }
        }
        Ok(probes)
    }

    /// Binds `pattern` to a `part` of the value `whole`. If that is a reference, the part is bound by reference.
    pub(super) fn bind_part(&mut self, pattern: &Pat, whole: &Symbol, part: Symbol) -> Result<TokenStream> {
        let part = match (whole, part) {
            (Symbol::Reference { unique, .. }, Symbol::Place(targets)) => self.borrow(targets, *unique, pattern)?,
            (_, part) => part,
        };
        self.bind(pattern, part)
    }

    /// As `bind`, for a pattern that may fail to match. There a name may be a constant and not a variable.
    pub(super) fn bind_refutable(&mut self, pattern: &Pat, symbol: Symbol) -> Result<TokenStream> {
        let mut probes = self.bind(pattern, symbol)?;
        for PatIdent { ident, by_ref, mutability, .. } in bindings(pattern) {
            let is_active = self.variable(ident).is_some_and(|variable| variable.passive().is_none());
            if is_active && by_ref.is_none() && mutability.is_none() && self.is_first_use(&quote!(let #ident)) {
                probes.extend(self.probe(TypeTest::Variable, Some(ident), ident, TokenStream::new()));
            }
        }
        Ok(probes)
    }

    fn bind_name(&mut self, binding: &PatIdent, symbol: Symbol) -> Result<TokenStream> {
        if binding.ident == "None" {
            return Ok(TokenStream::new());
        }
        let mutable = binding.mutability.is_some() && binding.by_ref.is_none();
        let mut symbol = match (symbol, binding.by_ref) {
            (Symbol::Place(targets), Some(_)) => self.borrow(targets, binding.mutability.is_some(), binding)?,
            (Symbol::Passive(passive), Some(_)) => passive.part(&IrShape::Unknown, passive.guess.clone()),
            (Symbol::Failure, _) => Symbol::Failure,
            (_, Some(_)) => return decline(binding, "this borrows a value that has no place"),
            (symbol, None) => self.moved(symbol, binding)?,
        };
        if !symbol.is_varied() && !matches!(symbol, Symbol::Passive(_)) {
            symbol = Symbol::Passive(self.collapse(&symbol));
        }
        let needs_place = symbol.has_stored() && !symbol.holds_reference()
            || matches!(symbol, Symbol::Array(_))
            || mutable && symbol.is_varied() && !matches!(symbol, Symbol::Callback(_));
        let mut variable =
            LocalVariable { guess: self.guess_of(&symbol), ..LocalVariable::new(binding, self.frame, mutable) };
        let mut probe = TokenStream::new();
        if needs_place || self.inferred.active.contains(&variable.key) {
            // No earlier code can use this variable, so making it active needs no further pass.
            self.inferred.active.insert(variable.key.clone());
            self.declare(&variable.key, &variable.name);
            let root = self.shadow_of(&variable.key);
            // Nothing else would tell the fields of a struct, or the size of a matrix.
            if let Some(shape) =
                variable.guess.shape().filter(|it| !symbol.is_varied() && needs_layout(it) && self.may_own(&symbol))
            {
                self.refine(&root.into(), &self.portable_lengths(shape), binding)?;
            }
            self.assign_variable(&variable.key, &symbol, binding)?;
            let shape = &self.program.shadow(root).shape;
            let test = needs_layout(shape).then(|| Self::layout_test(shape));
            let test = test.or(self.inferred.guessed.contains(&root).then_some(TypeTest::Owned));
            // The user's own `vec!` or `Vec` may give any type.
            let is_named_vec = matches!(&symbol, Symbol::Passive(passive) if passive.shape.grows());
            let kind = if shape.list_kind() == Some(ListKind::Owned) {
                Some(TypeTest::Vec)
            } else {
                is_named_vec.then_some(TypeTest::Sequence)
            };
            for test in test.into_iter().chain(kind) {
                probe.extend(self.probe(test, Some(&binding.ident), binding, TokenStream::new()));
            }
        } else {
            if let Symbol::Passive(passive) = &mut symbol {
                passive.index = passive.index.filter(|_| !mutable);
                if let Some(index) = passive.index.as_mut().filter(|index| !self.program.values.node(**index).is_slot())
                {
                    *index = self.program.values.intern(ValueNode::Induction(*index));
                    let name = &binding.ident;
                    probe = self.observe(*index, Some(&syn::parse_quote!(#name)), probe);
                }
            }
            variable.symbol = Some(symbol);
        }
        self.variables.push(variable);
        Ok(probe)
    }

    /// Whether a passive value is not known to be a `&mut` to another variable.
    fn may_own(&self, symbol: &Symbol) -> bool {
        !matches!(symbol, Symbol::Passive(passive) if !passive.origins.is_empty())
    }

    /// Merges a tuple or an array of passive values into one passive value.
    fn collapse(&self, symbol: &Symbol) -> Passive {
        let mut whole =
            Passive { guess: self.guess_of(symbol), ..Passive::of(self.shape_of(symbol, &"").unwrap_or_default()) };
        match symbol {
            Symbol::Passive(passive) => whole.origins.clone_from(&passive.origins),
            Symbol::Tuple(parts) => whole.origins = parts.iter().flat_map(|part| self.collapse(part).origins).collect(),
            _ => {}
        }
        whole
    }

    /// Declares the variables of a `let` without a value.
    pub(super) fn bind_unset(&mut self, pattern: &Pat) -> Result<()> {
        for binding in bindings(pattern) {
            let variable = LocalVariable::new(binding, self.frame, true);
            self.declare(&variable.key, &variable.name);
            let is_uncertain =
                |root| self.inferred.guessed.contains(root) || needs_layout(&self.program.shadow(*root).shape);
            if self.inferred.shadow_ids.get(&variable.key).is_some_and(is_uncertain) {
                return decline(binding, "the type of this variable cannot be told from its first value");
            }
            let symbol = (!self.inferred.active.contains(&variable.key)).then(Symbol::unknown);
            self.variables.push(LocalVariable { is_declared_empty: true, symbol, ..variable });
        }
        Ok(())
    }
}

/// Whether a variable of this shape may have another type than it seems to, unless a probe tests that.
fn needs_layout(shape: &IrShape) -> bool {
    shape.any(&|it| it.size().is_some() || it.is_dense() || it.definition().is_some() && it.has_reals())
}

fn is_rest(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Rest(_)) || is_named_rest(pattern)
}

fn is_named_rest(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) if matches!(**inner, Pat::Rest(_)))
}
