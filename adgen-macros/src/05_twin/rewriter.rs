//! The state of the rewrite of one body. The other files of this folder add its methods, each for some forms of syntax.

use super::keepers::Keepers;
use super::lifts::{Level, Want};
use super::stores::Stores;
use super::{Types, marks};
use crate::activity::{Activity, VariableId};
use crate::lookup::Lookups;
use crate::names::{self, text};
use crate::syntax::errors::Errors;
use crate::syntax::forms::Import;
use crate::syntax::spelling::{is_float_name, mentions, words};
use crate::syntax::{MarkedFunction, ParameterRole, source};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use std::collections::{HashMap, HashSet};
use syn::visit::Visit;
use syn::{Block, Lifetime, ReturnType};

/// Rewrites one desugared body into that of its twin.
pub(super) struct Rewriter<'a> {
    pub activity: &'a Activity,
    pub types: &'a mut Types,
    pub errors: &'a mut Errors,
    pub lookups: Lookups,
    pub stores: Stores,
    pub keepers: Keepers,
    pub levels: HashMap<VariableId, Level>,
    /// Statements that lift the `mut` variables of the pattern just written.
    pub rebindings: Vec<TokenStream>,
    /// In an arm's pattern, the conditions that its guard must test.
    pub guards: Option<Vec<TokenStream>>,
    /// The imports in scope that may give a variant a bare name. Each shadows those before it.
    pub variants: Vec<Import>,
    /// What is wanted of `return` in the function, and in each enclosing closure.
    pub returns: Vec<Want>,
    /// The same for `break`, by label and by whether it is a loop's.
    pub breaks: Vec<(Option<Lifetime>, bool, Want)>,
    /// The types that the function names without generic arguments, and that therefore have none.
    pub complete_types: HashSet<String>,
    /// The names of the functions that the body declares, and the words of its imports.
    pub body_items: HashSet<String>,
    /// The names of the functions that are called with twins. A nested function among them needs a twin of its own.
    pub callees: HashSet<String>,
    /// What the closure in `function!` captures.
    pub captures: HashSet<VariableId>,
    /// The closure arguments that return a constant. It stays plain if the callee skips that closure.
    pub constant_closures: HashSet<*const syn::Expr>,
    /// The calls that must not mutate their receivers, since the twin runs them out of order. In an update such as
    /// `a[i] += b`, each has the variable that waives this check if the target is a number.
    pub reordered: HashMap<*const syn::ExprMethodCall, Option<Ident>>,
    /// The indices of a receiver that have been computed ahead of it, and their variables.
    pub hoisted: HashMap<*const syn::Expr, Ident>,
    /// Whether the code at hand is in a closure that a `let` without `mut` binds, and that is thus most likely an `Fn`.
    pub in_shared_closure: bool,
    /// How many numbered names have been made up.
    pub names: usize,
    pub is_generic: bool,
    /// Whether all the numbers in its signature have the types of its type parameters.
    pub has_only_generic_numbers: bool,
    pub uses_arrays: bool,
    pub names_dynamic_matrix: bool,
}

impl<'a> Rewriter<'a> {
    pub fn new(
        activity: &'a Activity,
        types: &'a mut Types,
        errors: &'a mut Errors,
        function: &MarkedFunction,
        body: &Block,
    ) -> Self {
        let mut complete = Evidence::default();
        complete.visit_signature(&function.sig);
        complete.visit_block(body);
        let is_dynamic = |word: &Ident| word == "DMatrix" || word == "Dyn";
        Self {
            activity,
            types,
            errors,
            lookups: Lookups::new(),
            stores: Stores::default(),
            keepers: Keepers::default(),
            levels: HashMap::new(),
            rebindings: Vec::new(),
            guards: None,
            variants: source::scopes::imported_variants(|name| mentions(body, &|word| word == name)),
            returns: Vec::new(),
            breaks: Vec::new(),
            complete_types: complete.types,
            body_items: complete.items,
            callees: HashSet::new(),
            captures: HashSet::new(),
            constant_closures: HashSet::new(),
            reordered: HashMap::new(),
            hoisted: HashMap::new(),
            in_shared_closure: false,
            names: 0,
            is_generic: function.type_parameters().next().is_some(),
            has_only_generic_numbers: has_only_generic_numbers(function),
            uses_arrays: function.uses_arrays,
            names_dynamic_matrix: mentions(&function.sig, &is_dynamic) || mentions(body, &is_dynamic),
        }
    }

    /// A hidden name that nothing else in this twin has.
    pub fn fresh(&mut self, stem: &str) -> Ident {
        self.names += 1;
        names::hidden(&format!("{stem}_{}", self.names))
    }

    pub fn function(mut self, body: &Block, output: &ReturnType, is_real: bool) -> TokenStream {
        let want = match output {
            ReturnType::Default => Want::Nothing,
            _ if is_real => Want::Twin,
            _ => Want::AsItIs,
        };
        self.returns.push(want);
        let statements = self.statements(body, want, true).tokens;
        let within = (want == Want::Nothing).then(marks::within);
        let (private, scopes) = (names::private(), self.keepers.of_body());
        self.lookups.around(quote!(use #private::dispatch::capture::Autoref as _; #scopes #within #statements))
    }
}

fn has_only_generic_numbers(function: &MarkedFunction) -> bool {
    let carriers = function.parameters.iter().filter(|it| it.role != ParameterRole::Constant).map(|it| &it.ty);
    let is_generic = |word: &Ident| word == "Self" || function.type_parameters().any(|it| it == word);
    let mut types = carriers.chain(function.result_with_reals());
    function.type_parameters().next().is_some()
        && types.all(|ty| mentions(ty, &is_generic) && !mentions(ty, &is_float_name))
}

/// What the rest of a function shows about the names of types in it.
#[derive(Default)]
struct Evidence {
    /// The types that it names without arguments.
    types: HashSet<String>,
    items: HashSet<String>,
}

impl Visit<'_> for Evidence {
    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        self.items.insert(text(&function.sig.ident));
        syn::visit::visit_item_fn(self, function);
    }

    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        self.items.extend(words(import.to_token_stream()).iter().map(text));
    }

    fn visit_type_path(&mut self, ty: &syn::TypePath) {
        self.types.extend(ty.path.get_ident().map(text));
        syn::visit::visit_type_path(self, ty);
    }
}
