//! Turns the table of models into code.

/// Defines `Model` from rows of `Variant, name: [abilities] { the other fields of Spec }`.
///
/// Which tests exist is decided at compile time, where `Model::has` cannot be called. So this also defines the macro
/// `model_tests!`, which holds the same abilities as patterns. The first argument must be a `$`, since a macro has no
/// other way to write one into the macro that it defines.
macro_rules! define_models {
    ($d:tt $($variant:ident, $name:ident: [$($ability:ident),* $(,)?] { $($field:ident: $value:expr),* $(,)? })+) => {
        /// A reader model.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Model {
            $($variant),+
        }

        impl Model {
            pub const ALL: [Self; [$(Self::$variant),+].len()] = [$(Self::$variant),+];

            /// Its name in device names, such as `v2bf`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($name)),+
                }
            }

            pub fn spec(self) -> Spec {
                match self {
                    $(Self::$variant => Spec { abilities: &[$(Ability::$ability),*], $($field: $value),* }),+
                }
            }
        }

        /// `model_tests!([Motor, !Bin,] test, deadline)` makes a test for each model that meets all the conditions.
        #[doc(hidden)]
        #[macro_export]
        macro_rules! model_tests {
            ([$d($d conditions:tt)*] $d test:ident, $d deadline:expr) => {
                $(::rig::model_tests!($name [$d($d conditions)*] $d test, $d deadline);)+
            };
            // The first condition is about an ability that the model has.
            $($(
                ($name [$ability, $d($d rest:tt)*] $d($d test:tt)+) => {
                    ::rig::model_tests!($name [$d($d rest)*] $d($d test)+);
                };
                ($name [!$ability, $d($d rest:tt)*] $d($d test:tt)+) => {};
            )*)+
            // It is about one that the model lacks. The constants make a misspelt ability an error.
            ($d model:ident [$d lacked:ident, $d($d rest:tt)*] $d($d test:tt)+) => {
                const _: ::rig::Ability = ::rig::Ability::$d lacked;
            };
            ($d model:ident [!$d lacked:ident, $d($d rest:tt)*] $d($d test:tt)+) => {
                const _: ::rig::Ability = ::rig::Ability::$d lacked;
                ::rig::model_tests!($d model [$d($d rest)*] $d($d test)+);
            };
            // No condition is left.
            ($d model:ident [] $d test:ident, $d deadline:expr) => {
                #[test]
                fn $d model() {
                    let model = ::rig::Model::named(stringify!($d model)).expect("no such model");
                    ::rig::isolated_for($d deadline, || super::$d test(model));
                }
            };
        }
    };
}

pub(super) use define_models;
