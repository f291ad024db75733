//! Lowers patterns, and declares their variables.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Pat, PatIdent, Result};

use super::scopes::bindings;
use super::symbol::{LocalVariable, Passive, Symbol};
use super::{Lowerer, decline};
use crate::ir::{IrShape, TypeTest, ValueNode};

impl Lowerer<'_> {
    /// Declares the variables of `pattern`. Returns the probes and observations to run once it has matched.
    pub(super) fn bind(&mut self, pattern: &Pat, symbol: Symbol) -> Result<TokenStream> {
        let mut probes = TokenStream::new();
        match (pattern, symbol) {
            (Pat::Paren(inner), symbol) => return self.bind(&inner.pat, symbol),
            (Pat::Type(typed), Symbol::Passive(mut passive)) => {
                let spelled = self.portable_lengths(IrShape::of_type(&typed.ty));
                passive.shape = spelled.merged(&passive.shape).unwrap_or(spelled);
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
                    let mut inner = match pattern {
                        Pat::Tuple(_) => self.field(symbol.clone(), position, part)?,
                        _ => self.item(symbol.clone(), position, part)?,
                    };
                    // A pattern that is matched against a reference binds its parts by reference.
                    if let (Symbol::Reference { unique, .. }, Symbol::Place(targets)) = (&symbol, &inner) {
                        inner = self.borrow(targets.clone(), *unique, part)?;
                    }
                    probes.extend(self.bind(part, inner)?);
                }
            }
            (Pat::TupleStruct(some), Symbol::Optional(inner)) if some.elems.len() == 1 => {
                return self.bind(&some.elems[0], *inner);
            }
            (_, symbol) => {
                let bound = bindings(pattern);
                if symbol.is_varied() && !bound.is_empty() {
                    return decline(pattern, "this pattern cannot be followed");
                }
                let part = match &symbol {
                    Symbol::Passive(passive) => passive.part(&IrShape::Unknown),
                    _ => Symbol::unknown(),
                };
                for binding in bound {
                    probes.extend(self.bind_name(binding, part.clone())?);
                }
            }
        }
        Ok(probes)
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
            (Symbol::Passive(passive), Some(_)) => passive.part(&IrShape::Unknown),
            (_, Some(_)) => return decline(binding, "this borrows a value that has no place"),
            (symbol, None) => self.rvalue(symbol, binding)?,
        };
        if !symbol.is_varied() && !matches!(symbol, Symbol::Passive(_)) {
            symbol = Symbol::Passive(self.collapse(&symbol));
        }
        let needs_place = matches!(symbol, Symbol::Stored(_) | Symbol::Array(_)) || mutable && symbol.is_varied();
        let mut variable = LocalVariable::new(binding, self.frame, mutable);
        let mut probe = TokenStream::new();
        if needs_place || self.inferred.active.contains(&variable.key) {
            // No earlier code can use this variable, so making it active needs no further pass.
            self.inferred.active.insert(variable.key.clone());
            self.declare(&variable.key, &variable.name);
            self.assign_variable(&variable.key, &symbol, binding)?;
            let root = self.shadow_of(&variable.key);
            let test = self.program.shadow(root).shape.size_within().map(TypeTest::Matrices);
            let test = test.or(self.inferred.guessed.contains(&root).then_some(TypeTest::Owned));
            // The user's own `vec!` or `Vec` may give any type.
            let is_named_vec = matches!(&symbol, Symbol::Passive(passive) if passive.shape.grows());
            if let Some(test) = test.or(is_named_vec.then_some(TypeTest::Sequence)) {
                probe = self.probe(test, Some(&binding.ident), binding, probe);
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

    /// Merges a tuple or an array of passive values into one passive value.
    fn collapse(&self, symbol: &Symbol) -> Passive {
        let mut whole = Passive::of(self.shape_of(symbol, &"").unwrap_or_default());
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
                |root| self.inferred.guessed.contains(root) || self.program.shadow(*root).shape.size_within().is_some();
            if self.inferred.shadow_ids.get(&variable.key).is_some_and(is_uncertain) {
                return decline(binding, "the type of this variable cannot be told from its first value");
            }
            let symbol = (!self.inferred.active.contains(&variable.key)).then(Symbol::unknown);
            self.variables.push(LocalVariable { is_declared_empty: true, symbol, ..variable });
        }
        Ok(())
    }
}

fn is_rest(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Rest(_)) || is_named_rest(pattern)
}

fn is_named_rest(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) if matches!(**inner, Pat::Rest(_)))
}
