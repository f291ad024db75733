//! The names under which user code calls the rows of [`adgen_intrinsics::table`].

/// What the macros need to know of a row.
pub struct IntrinsicRow {
    /// The name of its partials in the runtime, and of its method if floats have one.
    pub name: &'static str,
    /// How many real arguments it takes, the receiver among them.
    pub reals: usize,
    /// Whether an integer follows them, as in `x.powi(n)`.
    pub takes_integer: bool,
    form: &'static str,
    is_method: bool,
    libm: &'static [&'static str],
}

macro_rules! rows {
    (
        $($Row:ident $name:ident($($x:ident),+ $(; $n:ident)?) $form:ident $(method($Source:ident))?
        $(libm($($wide:ident $narrow:ident),+))? { $($rule:tt)* })*
    ) => {
        &[$(IntrinsicRow {
            name: stringify!($name),
            reals: [$(stringify!($x)),+].len(),
            takes_integer: !stringify!($($n)?).is_empty(),
            form: stringify!($form),
            is_method: !stringify!($($Source)?).is_empty(),
            libm: &[$($(stringify!($wide), stringify!($narrow)),+)?],
        }),*]
    };
}

const ROWS: &[IntrinsicRow] = adgen_intrinsics::table!(rows);

impl IntrinsicRow {
    /// The row of the float's method `name`.
    pub fn of_method(name: &str) -> Option<&'static Self> {
        ROWS.iter().find(|row| row.is_method && row.name == name)
    }

    /// The row of the function `libm::name`.
    pub fn of_libm(name: &str) -> Option<&'static Self> {
        ROWS.iter().find(|row| row.libm.contains(&name))
    }

    pub fn arity(&self) -> usize {
        self.reals + usize::from(self.takes_integer)
    }

    /// Whether its slope is zero wherever it has one, as that of `floor` is.
    pub fn is_flat(&self) -> bool {
        self.form == "Flat"
    }
}
