//! How a scenario's fields replace those of its base.

pub(crate) trait Overlay {
    fn overlay(&mut self, top: Self);
}

/// A value that is given replaces the base's.
impl<T> Overlay for Option<T> {
    fn overlay(&mut self, top: Self) {
        *self = top.or(self.take());
    }
}

/// A list that is no option adds to the base's.
impl<T> Overlay for Vec<T> {
    fn overlay(&mut self, top: Self) {
        self.extend(top);
    }
}

/// Declares a part of a scenario, of which a file may leave out any field. So does a written one.
macro_rules! layer {
    ($(#[$attribute:meta])* pub struct $name:ident { $($(#[$doc:meta])* pub $field:ident: $kind:ty,)* }) => {
        #[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(deny_unknown_fields, default)]
        $(#[$attribute])*
        pub struct $name {
            $($(#[$doc])* #[serde(skip_serializing_if = "lanerisk_base::is_default")] pub $field: $kind,)*
        }

        impl $crate::overlay::Overlay for $name {
            fn overlay(&mut self, top: Self) {
                $($crate::overlay::Overlay::overlay(&mut self.$field, top.$field);)*
            }
        }
    };
}

pub(crate) use layer;
