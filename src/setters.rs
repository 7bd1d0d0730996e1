//! Lets a struct of choices be built in one expression, though it may gain fields.

/// Gives a struct a method for each of some fields, as `with_width => width: f64`.
macro_rules! setters {
    ($owner:ty { $($method:ident => $field:ident: $value:ty),* $(,)? }) => {
        impl $owner {
            $(
                #[doc = concat!("The same with another [`", stringify!($field), "`](Self#structfield.", stringify!($field), ").")]
                #[must_use]
                pub fn $method(mut self, $field: $value) -> Self {
                    self.$field = $field.into();
                    self
                }
            )*
        }
    };
}

pub(crate) use setters;
