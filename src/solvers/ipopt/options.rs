//! Ipopt's options.

use std::collections::BTreeMap;

pub type IpoptOptions = BTreeMap<String, Setting>;

/// The value of an option.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Text(String),
    Number(f64),
    Integer(i32),
}

macro_rules! settings {
    ($($value:ident: $Type:ty => $setting:expr,)*) => {$(
        impl From<$Type> for Setting {
            fn from($value: $Type) -> Self {
                $setting
            }
        }
    )*};
}

settings! {
    text: &str => Self::Text(text.to_owned()),
    text: String => Self::Text(text),
    number: f64 => Self::Number(number),
    integer: i32 => Self::Integer(integer),
    count: usize => Self::Integer(count.try_into().unwrap_or(i32::MAX)),
}
