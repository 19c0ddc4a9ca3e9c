//! Making a test for each reader that it suits.

/// Makes an [`isolated`](crate::isolated) test of a `fn(Model)` for each reader. The tests are called `name::crt310nu`
/// and so on.
///
/// | Form | Readers |
/// |---|---|
/// | `on_readers!(name)` | All |
/// | `on_readers!(name where Antenna, !Level3)` | Those that have the first [`Ability`](crate::Ability) and lack the second |
/// | `on_readers!(name: crt310nu, v4kf)` | Those named, for a test of their own quirks or bytes |
///
/// `on_readers!(within DEADLINE, name ...)` gives each test another deadline. If no reader meets the conditions, the
/// compiler warns that the function is unused.
#[macro_export]
macro_rules! on_readers {
    (within $deadline:expr, $test:ident) => {
        mod $test {
            ::rig::model_tests!([] $test, $deadline);
        }
    };
    (within $deadline:expr, $test:ident where $($conditions:tt)+) => {
        mod $test {
            ::rig::model_tests!([$($conditions)+,] $test, $deadline);
        }
    };
    (within $deadline:expr, $test:ident: $($model:ident),+ $(,)?) => {
        mod $test {
            $(::rig::model_tests!($model [] $test, $deadline);)+
        }
    };
    ($test:ident $($readers:tt)*) => {
        $crate::on_readers!(within $crate::DEADLINE, $test $($readers)*);
    };
}
