//! How a scenario's fields replace those of its base.

/// Replaces each listed field of `$base` that `$top` gives.
macro_rules! overlay {
    ($base:expr, $top:expr; $($field:ident),*) => {$(
        if $top.$field.is_some() {
            $base.$field = $top.$field;
        }
    )*};
}

pub(crate) use overlay;
