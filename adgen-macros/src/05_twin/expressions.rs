//! Rewrites the expressions other than calls.

use super::Rewriter;
use super::calls::noting_parse;
use super::invoke::{invoke_on, parenthesized};
use super::lifts::{Level, Rewritten, Want};
use super::patterns::attributes_of_parameter;
use super::statements::attributes;
use super::stores::Lasting;
use crate::names;
use crate::syntax::forms::{is_comparison, is_discrete_literal, is_field_chain, is_place, is_update, unwrapped};
use crate::syntax::spelling::{self, has_no_reals};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{
    BinOp, Block, Expr, ExprBinary, ExprCast, ExprClosure, ExprMatch, ExprStruct, Label, Member, Pat, ReturnType, UnOp,
};

impl Rewriter<'_> {
    /// The twin of the expression, before any lift of the whole. `want` is passed on to the parts of a tuple, a branch
    /// and the like.
    pub(super) fn form(&mut self, expression: &Expr, want: Want) -> Rewritten {
        let active = self.activity.is_active(expression);
        let valueless = |tokens: TokenStream| Rewritten::new(tokens, Level::FullyLifted);
        match expression {
            Expr::Array(it) => {
                let (items, level) = self.values(&it.elems, want);
                Rewritten::new(quote!([#(#items),*]), if items.is_empty() { Level::Inferred } else { level })
            }
            Expr::Tuple(it) => {
                let (fields, level) = self.values(&it.elems, want);
                Rewritten::new(quote!((#(#fields,)*)), level)
            }
            Expr::Repeat(syn::ExprRepeat { expr, len, .. }) => self.value(expr, want).map(|item| quote!([#item; #len])),
            Expr::Paren(it) => self.value(&it.expr, want).map(|inner| parenthesized(&it.paren_token, &[inner])),
            Expr::Reference(syn::ExprReference { and_token, mutability, expr, .. }) => {
                let want = if is_place(expr) { Want::AsItIs } else { want };
                let code = self.value(expr, want);
                // `(value,).0` hides from the lift the type that rustc expects behind `&`, which a coercion may make
                // the wrong one.
                let is_call = matches!(**expr, Expr::Call(_) | Expr::MethodCall(_) | Expr::Try(_));
                let is_lifted = want == Want::Twin && code.level == Level::Lifted && is_call;
                let code = if is_lifted { code.map(|value| quote!((#value,).0)) } else { code };
                code.map(|value| quote!(#and_token #mutability #value))
            }
            Expr::Range(syn::ExprRange { start, limits, end, .. }) => {
                let want = if active || want == Want::Twin { want } else { Want::AsItIs };
                let [start, end] = [start, end].map(|end| end.as_ref().map(|end| self.value(end, want)));
                let level = if want == Want::Twin { Level::Lifted } else { Level::Unknown };
                Rewritten::new(quote!(#start #limits #end), level)
            }
            Expr::Unary(syn::ExprUnary { op, expr, .. }) => {
                let operand = self.value(expr, Want::AsItIs);
                let level = if matches!(op, UnOp::Deref(_)) { operand.level.of_part() } else { operand.level };
                Rewritten::new(quote!(#op #operand), level)
            }
            Expr::Field(syn::ExprField { base, member, .. }) => {
                let base = self.value(base, Want::AsItIs);
                let level = if matches!(member, Member::Unnamed(_)) { base.level.of_part() } else { Level::Unknown };
                Rewritten::new(quote!(#base.#member), level)
            }
            Expr::Index(it) => {
                let Rewritten { mut tokens, level } = self.value(&it.expr, Want::AsItIs);
                it.bracket_token.surround(&mut tokens, |inside| inside.extend(self.as_it_is(&it.index)));
                Rewritten::new(tokens, level.of_part())
            }
            Expr::Try(syn::ExprTry { expr, question_token, .. }) => {
                let outcome = self.value(expr, Want::AsItIs);
                let level = if outcome.level == Level::Inferred { Level::Inferred } else { outcome.level.of_part() };
                Rewritten::new(quote!(#outcome #question_token), level)
            }
            Expr::Path(it) => self.path(expression, it),
            Expr::Binary(it) => self.binary(it, active),
            Expr::Cast(it) => self.cast(it),
            Expr::Call(it) => self
                .call(expression, it, want)
                .map(|code| noting_parse(expression, self.keepers.ending_loans(&it.args, code))),
            Expr::MethodCall(it) => self
                .method_call(expression, it, want)
                .map(|code| self.keepers.ending_loans(it.args.iter().chain([&*it.receiver]), code))
                .map(|code| self.held_shared(it, code))
                .map(|code| noting_parse(expression, self.unless_rivalled(it, code))),
            Expr::Closure(it) => self.closure(expression, it, &[]),
            Expr::Struct(it) => self.literal(it, active || self.is_generic && want == Want::Twin),
            Expr::Match(it) => self.arms(it, want),
            Expr::Block(it) if it.label.is_none() => self.block(&it.block, want),
            Expr::Block(it) => self.breakable(it.label.as_ref(), quote!(), &it.block, want),
            Expr::Loop(it) => self.breakable(it.label.as_ref(), quote!(loop), &it.body, want),
            Expr::While(it) => {
                let condition = self.temporary(&it.cond);
                valueless(self.breakable(it.label.as_ref(), quote!(while #condition), &it.body, Want::Nothing).tokens)
            }
            Expr::ForLoop(it) => {
                let items = self.value(&it.expr, Want::AsItIs);
                let pattern = self.pattern(&it.pat, items.level.of_part());
                let head = quote!(for #pattern in #items);
                valueless(self.breakable(it.label.as_ref(), head, &it.body, Want::Nothing).tokens)
            }
            Expr::If(it) => {
                let condition = self.as_it_is(&it.cond);
                let Some((_, otherwise)) = &it.else_branch else {
                    let then = self.block(&it.then_branch, Want::Nothing).tokens;
                    return valueless(quote!(if #condition #then));
                };
                let (then, otherwise) = (self.block(&it.then_branch, want), self.form(otherwise, want));
                Rewritten::new(quote!(if #condition #then else #otherwise), then.level.min(otherwise.level))
            }
            Expr::Let(it) => {
                let earlier = std::mem::take(&mut self.rebindings);
                let Rewritten { tokens: value, level } = self.value(&it.expr, Want::AsItIs);
                self.rebindings = earlier;
                let pattern = self.pattern(&it.pat, level.of_part());
                valueless(quote!(let #pattern = #value))
            }
            Expr::Assign(it) => {
                let want = match (self.activity.is_active(&it.left), &*it.left) {
                    (true, Expr::Path(_) | Expr::Tuple(_) | Expr::Array(_)) => Want::Twin,
                    (false, _) if !self.activity.is_active(&it.right) => Want::AsItIs,
                    _ => Want::Expected,
                };
                let Rewritten { tokens: target, level } = self.form(&it.left, Want::AsItIs);
                let want = if level == Level::FullyLifted && want == Want::Expected { Want::Twin } else { want };
                let (equals, value) = (&it.eq_token, self.stored_in(&it.left, |this| this.value(&it.right, want)));
                valueless(quote!(#target #equals #value))
            }
            Expr::Return(it) => {
                let want = self.returns.last().copied().unwrap_or(Want::AsItIs);
                let (keyword, value) = (&it.return_token, it.expr.as_ref().map(|value| self.value(value, want).tokens));
                valueless(quote!(#keyword #value))
            }
            Expr::Break(it) => {
                let mut exits = self.breaks.iter().rev();
                let target = exits.find(|(to, is_loop, _)| if it.label.is_some() { *to == it.label } else { *is_loop });
                let want = target.map_or(Want::AsItIs, |(.., want)| *want);
                let (label, value) = (&it.label, it.expr.as_ref().map(|value| self.value(value, want).tokens));
                valueless(quote!(break #label #value))
            }
            Expr::Continue(_) | Expr::Infer(_) => valueless(expression.to_token_stream()),
            Expr::Lit(_) if is_discrete_literal(expression) => valueless(expression.to_token_stream()),
            opaque => self.opaque(opaque),
        }
    }

    pub(super) fn values<'e>(
        &mut self,
        parts: impl IntoIterator<Item = &'e Expr>,
        want: Want,
    ) -> (Vec<TokenStream>, Level) {
        let with_attributes = |part: &Expr| {
            let attributes = attributes(part);
            self.value(part, want).map(|code| quote!(#(#attributes)* #code))
        };
        let parts: Vec<Rewritten> = parts.into_iter().map(with_attributes).collect();
        let level = parts.iter().map(|part| part.level).min().unwrap_or(Level::FullyLifted);
        // The other parts have been lifted, so rustc infers a twin for this one too.
        let level = if level == Level::Inferred && want == Want::Twin { Level::Lifted } else { level };
        (parts.into_iter().map(|part| part.tokens).collect(), level)
    }

    /// `label head body`: a loop, or a labelled block if `head` is empty.
    fn breakable(&mut self, label: Option<&Label>, head: TokenStream, body: &Block, want: Want) -> Rewritten {
        let is_loop = !head.is_empty();
        self.breaks.push((label.map(|it| it.name.clone()), is_loop, want));
        let body = self.block(body, if is_loop { Want::Nothing } else { want }).tokens;
        self.breaks.pop();
        Rewritten::new(quote!(#label #head #body), if want == Want::Twin { Level::Lifted } else { Level::Unknown })
    }

    fn arms(&mut self, expression: &ExprMatch, want: Want) -> Rewritten {
        let Rewritten { tokens: scrutinee, level: matched } = self.value(&expression.expr, Want::AsItIs);
        let (mut arms, mut level) = (TokenStream::new(), Level::FullyLifted);
        for arm in &expression.arms {
            let (attributes, pattern) = (&arm.attrs, self.arm_pattern(&arm.pat, matched.of_part()));
            let body = self.under(attributes, |this| this.after_pattern(&arm.body, want));
            level = level.min(body.level);
            arms.extend(quote!(#(#attributes)* #pattern => #body,));
        }
        Rewritten::new(quote!(match #scrutinee { #arms }), level)
    }

    /// The body of an arm or a closure, preceded by the statements that lift the variables of its pattern.
    fn after_pattern(&mut self, body: &Expr, want: Want) -> Rewritten {
        let rebindings = std::mem::take(&mut self.rebindings);
        let code = self.value(body, want);
        let scopes = self.keepers.before(body);
        if rebindings.is_empty() && scopes.is_empty() {
            return code;
        }
        code.map(|body| quote!({ #(#rebindings)* #scopes (#body) }))
    }

    /// The twin of a closure, and the level of what it returns. `levels` are those of its parameters, and the last one
    /// repeats as needed.
    pub(super) fn closure(&mut self, expression: &Expr, closure: &ExprClosure, levels: &[Level]) -> Rewritten {
        let gives_twin = self.activity.demands_twins(expression);
        let outer = std::mem::take(&mut self.rebindings);
        let mut inputs = Vec::new();
        for (at, input) in closure.inputs.iter().enumerate() {
            let level = levels.get(at).or(levels.last()).copied().unwrap_or(Level::Unknown);
            // Drop the annotation: the adaptor gives the type, and its items may be twins only in part, as in
            // `(Dual, f64)`.
            let is_spare = self.activity.is_adaptors(expression) && self.activity.matches_active(input);
            let attributes = attributes_of_parameter(input);
            let pattern = match input {
                Pat::Type(it) if is_spare => self.pattern_under(attributes, &it.pat, level),
                _ => self.pattern_under(attributes, input, level),
            };
            inputs.push(quote!(#(#attributes)* #pattern));
        }
        let want = match gives_twin {
            true if self.constant_closures.contains(&std::ptr::from_ref(expression)) => Want::Expected,
            true => Want::Twin,
            false => Want::AsItIs,
        };
        self.returns.push(want);
        let Rewritten { tokens: body, level } =
            self.lasting(Lasting::Statement, |this| this.after_pattern(&closure.body, want));
        self.returns.pop();
        self.rebindings = outer;
        let ExprClosure { lifetimes, capture, inputs_begin, inputs_end, .. } = closure;
        let body = match &closure.output {
            ReturnType::Default => self.marked_body(&closure.body, body),
            ReturnType::Type(_, ty) => {
                let ty = if gives_twin { self.types.twin(ty) } else { (**ty).clone() };
                quote!(-> #ty #body)
            }
        };
        Rewritten::new(quote!(#lifetimes #capture #inputs_begin #(#inputs),* #inputs_end #body), level.of_part())
    }

    fn binary(&mut self, binary: &ExprBinary, active: bool) -> Rewritten {
        let ExprBinary { left, op, right, .. } = binary;
        let meets_active = self.activity.is_active(left) || self.activity.is_active(right);
        if is_update(op) && meets_active {
            return Rewritten::new(self.update(binary), Level::FullyLifted);
        }
        let compares = is_comparison(op) && meets_active && !is_discrete_literal(left) && !is_discrete_literal(right);
        let may_be_large = active && matches!(op, BinOp::Mul(_)) && self.may_be_large_factors([left, right]);
        let mut is_inferred = false;
        let [left, right] = [left, right].map(|side| match () {
            () if active => self.operand(side),
            // Between parentheses of the user's own span, an event at the comparison has the user's line.
            () if compares => parenthesized(&syn::token::Paren(side.span()), &[self.compared(side)]),
            () => {
                let Rewritten { tokens, level } = self.value(side, Want::AsItIs);
                is_inferred |= self.has_only_generic_numbers && level == Level::Inferred;
                tokens
            }
        });
        if may_be_large {
            let (private, mode, [a, b]) = (names::private(), names::mode(), ["left", "right"].map(names::hidden));
            let as_one_step = quote!(#private::linalg::product::product::<#mode, _, _, _>(&#a, &#b));
            let product = quote! {
                match #as_one_step { ::core::option::Option::None => #a #op #b, ::core::option::Option::Some(#a) => #a }
            };
            return Rewritten::new(quote!((match (#left, #right) { (#a, #b) => #product })), Level::FullyLifted);
        }
        let is_plain_number = !active && !is_comparison(op) && !is_update(op);
        let level = match is_plain_number {
            true if is_inferred => Level::Inferred,
            true => Level::Unknown,
            false => Level::FullyLifted,
        };
        Rewritten::new(quote!(#left #op #right), level)
    }

    /// Whether both factors may be dynamic matrices, whose product has a rule. Asking rustc about every product would
    /// slow every build.
    fn may_be_large_factors(&self, sides: [&Expr; 2]) -> bool {
        let sides = sides.map(unwrapped);
        // Dynamic matrices are not `Copy`, so their product nearly always has a `&`, a `clone` or a `transpose`.
        let is_telling = |side: &&Expr| match side {
            Expr::MethodCall(it) => it.method == "transpose" || it.method == "clone",
            other => matches!(other, Expr::Reference(_)),
        };
        let is_number = |side: &&Expr| matches!(side, Expr::Lit(_) | Expr::Cast(_));
        !sides.iter().any(is_number) && (self.names_dynamic_matrix || sides.iter().any(is_telling))
    }

    fn cast(&mut self, ExprCast { expr, ty, .. }: &ExprCast) -> Rewritten {
        let (value, level) = (self.as_it_is(expr), if has_no_reals(ty) { Level::FullyLifted } else { Level::Unknown });
        let tokens = match spelling::path(ty) {
            _ if !self.activity.is_active(expr) => quote!(#value as #ty),
            None if matches!(**ty, syn::Type::Infer(_)) => {
                let private = names::private();
                return Rewritten::new(quote!(#private::dispatch::cast::CastTo::cast_to(#value)), Level::Inferred);
            }
            Some(_) => {
                let (mode, plain) = (names::mode(), names::hidden("plain"));
                invoke_on(expr, "cast", quote!(cast #mode, #value, |#plain| #plain as #ty))
            }
            None => {
                let ty = self.types.twin(ty);
                quote!(#value as #ty)
            }
        };
        Rewritten::new(tokens, level)
    }

    fn literal(&mut self, literal: &ExprStruct, active: bool) -> Rewritten {
        let want = if active { Want::Expected } else { Want::AsItIs };
        let field = |syn::FieldValue { attrs, member, expr, .. }: &syn::FieldValue| {
            let value = self.under(attrs, |this| this.value(expr, want).tokens);
            quote!(#(#attrs)* #member: #value,)
        };
        let given: TokenStream = literal.fields.iter().map(field).collect();
        let rest = literal.rest.as_deref().map(|rest| self.base(rest, want));
        let dots = &literal.dot2_token;
        let (path, fields) = (&literal.path, quote!({ #given #dots #rest }));
        if !active {
            return Rewritten::new(quote!(#path #fields), Level::Unknown);
        }
        let twin = self.constructed(path, &fields, &fields);
        Rewritten::new(quote!((#twin)), Level::Lifted)
    }

    /// The twin of the `base` in `Type { a, ..base }`. Rust takes only the other fields from it, so a lift must not
    /// move the whole of a place that is needed later.
    fn base(&mut self, base: &Expr, want: Want) -> TokenStream {
        let variable = self.activity.variable_in(base).map(|id| self.activity.variable(id));
        let is_last = variable.is_some_and(|it| std::ptr::eq(it.last_use, base)) && self.breaks.is_empty();
        let is_constant = matches!(base, Expr::Path(_)) && variable.is_none();
        match () {
            () if want == Want::AsItIs || !is_place(base) || is_constant || is_last && self.is_local(base) => {
                self.value(base, want).tokens
            }
            () if self.activity.is_active(base) && is_field_chain(base) => self.as_it_is(base),
            () => self.compared(base),
        }
    }

    /// An expression that adgen cannot look into, such as an unknown macro. It stays as it is, and must not use an
    /// active value.
    fn opaque(&mut self, expression: &Expr) -> Rewritten {
        const CONSTANT: &str = "If the values are meant to be constants here, bind `adgen::constant(..)` of them first";
        const RULE: &str = "Move it into a function of its own with a rule, such as `#[differentiate(partials(..))]`";
        if self.activity.demands_twins(expression) {
            let cannot_follow = |what: &str| format!("cannot follow differentiated values through {what}. {RULE}");
            let (place, problem): (&dyn ToTokens, _) = match expression {
                Expr::Macro(it) => {
                    let name = it.mac.path.to_token_stream().to_string().replace(' ', "");
                    let fix = "Write its code out, or make it a function with `#[differentiate]`";
                    (&it.mac.path, format!("cannot see what `{name}!` does with differentiated values. {fix}"))
                }
                Expr::Unsafe(it) => (&it.unsafe_token, cannot_follow("`unsafe`")),
                other => (other, cannot_follow("this expression")),
            };
            self.errors.at(place, format!("adgen {problem}. {CONSTANT}"));
        }
        Rewritten::new(expression.to_token_stream(), Level::Unknown)
    }
}
