//! Lowers structs and enums: their literals, their fields, and the patterns that take them apart.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprCall, ExprField, ExprStruct, Member, Pat, Path, Result};

use super::scopes::bindings;
use super::symbol::Symbol;
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::ir::record::FieldName;
use crate::ir::{IrShape, Projection, RecordKind, TypeTest};
use crate::names::text;
use crate::syntax::spelling::last_name;

impl Lowerer<'_> {
    pub(super) fn member_access(&mut self, field: &ExprField) -> Result<Lowered> {
        let (Lowered { code, symbol }, member) = (self.expression(&field.base)?, &field.member);
        let symbol = self.member(symbol, None, member, field)?;
        Ok(Lowered { code: quote!(#code.#member), symbol })
    }

    /// The field `member` of `symbol`, in this `variant` if it is an enum.
    pub(super) fn member(
        &mut self,
        symbol: Symbol,
        variant: Option<&str>,
        member: &Member,
        at: &dyn ToTokens,
    ) -> Result<Symbol> {
        let (guess, name) = (self.guess_of(&symbol).field(variant, member), FieldName::new(variant, member));
        let is_tuple = |shape: &IrShape| matches!(shape, IrShape::Unknown | IrShape::Record(RecordKind::Tuple, _));
        let symbol = match (symbol, member) {
            (symbol @ (Symbol::Tuple(_) | Symbol::Never), Member::Unnamed(it)) => {
                return self.field(symbol, it.index as usize, at);
            }
            (Symbol::Indirect(key), Member::Unnamed(it)) if self.inferred.split.contains_key(&key) => {
                return self.field(Symbol::Indirect(key), it.index as usize, at);
            }
            (Symbol::Passive(passive), Member::Unnamed(it)) if is_tuple(&passive.shape) => {
                return Ok(passive.part(passive.shape.field(it.index as usize), guess));
            }
            (Symbol::Passive(passive), _) => return Ok(passive.part(&IrShape::Unknown, guess)),
            (symbol, _) => self.read_indirect(symbol, at)?,
        };
        let shape = self.shape_behind(&symbol, at)?;
        let ((path, entry), part) = match (shape.member(&name), member) {
            (Some(found), _) => found,
            (None, Member::Unnamed(it)) if shape == IrShape::Unknown => {
                return self.field(symbol, it.index as usize, at);
            }
            _ if !symbol.is_varied() || shape == IrShape::Constant => return Ok(Symbol::guessed(guess)),
            _ => return decline(at, "the source does not show this field, or its type is not derived"),
        };
        if part == IrShape::Constant {
            return Ok(Symbol::guessed(guess));
        }
        let mut symbol = symbol.pointee();
        for projection in path {
            if let Projection::Field(position) = projection {
                symbol = self.field(symbol, position, at)?;
            }
        }
        Ok(match entry.map_or(Ok(symbol.clone()), |entry| self.item(symbol, entry, at))? {
            Symbol::Passive(passive) => passive.part(&IrShape::Unknown, guess),
            symbol => symbol,
        })
    }

    /// The shape of the place `expr` within an active variable, if the variable's shape tells.
    fn shape_of_place(&self, expr: &Expr) -> Option<IrShape> {
        match bare(expr) {
            Expr::Path(_) => {
                self.variable_at(expr).filter(|it| it.passive().is_none()).and_then(|_| self.guess(expr).shape())
            }
            Expr::Field(field) => {
                Some(self.shape_of_place(&field.base)?.member(&FieldName::new(None, &field.member))?.1)
            }
            Expr::Index(index) if !matches!(bare(&index.index), Expr::Range(_)) => {
                Some(self.shape_of_place(&index.expr)?.item().clone())
            }
            Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Deref(_)) => self.shape_of_place(&unary.expr),
            _ => None,
        }
    }

    /// Whether `field` is one without derivatives, of an active struct.
    pub(super) fn is_constant_field(&self, field: &ExprField) -> bool {
        let shape = self.shape_of_place(&field.base).filter(|it| it.definition().is_some());
        shape
            .and_then(|it| it.member(&FieldName::new(None, &field.member)))
            .is_some_and(|(_, part)| part == IrShape::Constant)
    }

    /// Lowers `Type(a, b)` or `Type::Variant(a, b)`, and `Some`, `Ok` and `Err`. Returns `None` for any other call.
    pub(super) fn constructor(&mut self, path: &Path, call: &ExprCall) -> Result<Option<Lowered>> {
        if let Some(lowered) = self.optional_constructor(path, call)? {
            return Ok(Some(lowered));
        }
        let Some((guess, variant)) = self.constructed(path) else { return Ok(None) };
        let (arguments, symbols) = self.values(&call.args)?;
        let fields = symbols.into_iter().enumerate().map(|(at, symbol)| (Member::from(at), symbol)).collect();
        self.record(quote!(#path(#(#arguments),*)), (guess, variant), fields, None, call).map(Some)
    }

    pub(super) fn struct_literal(&mut self, literal: &ExprStruct) -> Result<Lowered> {
        let ExprStruct { qself: None, path, fields, dot2_token, rest, .. } = literal else {
            return decline(literal, "compiled code cannot tell which type this is");
        };
        let (codes, symbols) = self.values(fields.iter().map(|field| &field.expr))?;
        let members: Vec<Member> = fields.iter().map(|field| field.member.clone()).collect();
        let (rest, base) =
            rest.as_deref().map(|rest| self.expression(rest)).transpose()?.map(|it| (it.code, it.symbol)).unzip();
        let code = quote!((#path { #(#members: #codes,)* #dot2_token #rest }));
        let constructed = self.constructed(path).unwrap_or_default();
        self.record(code, constructed, members.into_iter().zip(symbols).collect(), base, literal)
    }

    /// The value that `code` builds from the `given` fields, and from those of `base`.
    fn record(
        &mut self,
        code: TokenStream,
        (guess, variant): (Guess, Option<String>),
        given: Vec<(Member, Symbol)>,
        base: Option<Symbol>,
        at: &dyn ToTokens,
    ) -> Result<Lowered> {
        if !given.iter().map(|(_, symbol)| symbol).chain(&base).any(Symbol::is_varied) {
            return Ok(Lowered { code, symbol: Symbol::guessed(guess) });
        }
        let Some((shape, definition)) =
            guess.shape().and_then(|it| Some((it.clone(), it.definition()?.fields.clone())))
        else {
            return decline(at, "the source does not show this type, or it is not derived");
        };
        let mut fields = Vec::new();
        for (position, name) in definition.iter().enumerate() {
            let own = given.iter().find(|(member, _)| FieldName::new(variant.as_deref(), member) == *name);
            let field = match (own, &base) {
                (Some((_, symbol)), _) => symbol.clone(),
                (None, Some(base)) => self.field(base.clone(), position, at).and_then(|it| self.rvalue(it, at))?,
                (None, None) => Symbol::unknown(),
            };
            if field.is_varied() && shape.field(position).merged(&self.shape_of(&field, at)?).is_none() {
                return decline(at, &format!("the field `{}` cannot hold this derivative", name.member));
            }
            fields.push(if field.is_varied() { field } else { Symbol::unknown() });
        }
        if given.iter().any(|(member, _)| !definition.contains(&FieldName::new(variant.as_deref(), member))) {
            return decline(at, "the source does not show the fields of this type");
        }
        let code = self.probe(TypeTest::LaidOut(shape.clone()), None, at, code);
        Ok(Lowered { code, symbol: Symbol::Record(shape, fields) })
    }

    /// Binds the `fields` of a pattern such as `Type { a, b }` or `Type::Variant(a, b)`.
    pub(super) fn bind_fields(
        &mut self,
        path: &Path,
        fields: Vec<(Member, &Pat)>,
        symbol: Symbol,
    ) -> Result<TokenStream> {
        let symbol = self.read_indirect(symbol, path)?;
        let (guess, mut probes) = (self.guess_of(&symbol), TokenStream::new());
        let is_enum = matches!(&guess, Guess::Declared(it) if it.is_enum()) || matches!(guess, Guess::Optional(..));
        let variant = last_name(path).filter(|_| is_enum).map(text);
        for (member, pattern) in fields.into_iter().filter(|(_, pattern)| !bindings(pattern).is_empty()) {
            let part = match (&guess, variant.as_deref()) {
                (Guess::Optional(..), Some(variant)) if symbol.is_varied() => {
                    self.content(symbol.clone(), variant, pattern)?
                }
                (_, variant) => self.member(symbol.clone(), variant, &member, pattern)?,
            };
            probes.extend(self.bind_part(pattern, &symbol, part)?);
        }
        Ok(probes)
    }
}
