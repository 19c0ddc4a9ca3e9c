//! Waiting for the state to meet conditions.

use std::str::FromStr;
use std::time::Duration;

use serde_json::Value;

use crate::machine::Machine;
use crate::world::Time;

#[derive(Clone)]
enum Test {
    AnyOf(Vec<String>),
    NoneOf(Vec<String>),
    AtLeast(f64),
    AtMost(f64),
}

/// A test of one field of the state, such as `card=inside,contacts` or `counters.apdus>=3`.
#[derive(Clone)]
pub struct Condition {
    text: String,
    field: String,
    test: Test,
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (left, value) = text.split_once('=').unwrap_or(("card", text));
        let values: Vec<String> = value.split(',').map(str::to_owned).collect();
        let number = || value.parse().map_err(|_| format!("`{value}` is not a number"));
        let field = left.trim_end_matches(['!', '>', '<']);
        let unknown = values.iter().find(|value| field == "card" && !Machine::CARD_STATES.contains(&value.as_str()));
        if let Some(unknown) = unknown {
            return Err(format!("a card cannot be `{unknown}`, only {}", Machine::CARD_STATES.join(", ")));
        }
        let test = match &left[field.len()..] {
            "" => Test::AnyOf(values),
            "!" => Test::NoneOf(values),
            ">" => Test::AtLeast(number()?),
            "<" => Test::AtMost(number()?),
            _ => return Err("the comparisons are =, !=, >= and <=".into()),
        };
        Ok(Self { text: text.to_owned(), field: field.to_owned(), test })
    }
}

impl Condition {
    fn pointer(&self) -> String {
        format!("/{}", self.field.replace('.', "/"))
    }

    /// Whether the field is there, or lies under something that is not there yet, such as a card's report.
    fn can_exist(&self, state: &Value) -> bool {
        let pointer = self.pointer();
        let parents = pointer.match_indices('/').filter_map(|(end, _)| state.pointer(&pointer[..end]));
        state.pointer(&pointer).is_some() || parents.into_iter().any(Value::is_null)
    }

    fn value<'a>(&self, state: &'a Value) -> &'a Value {
        state.pointer(&self.pointer()).unwrap_or(&Value::Null)
    }

    fn holds(&self, state: &Value) -> bool {
        let value = self.value(state);
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        match &self.test {
            Test::AnyOf(values) => values.contains(&text),
            Test::NoneOf(values) => !values.contains(&text),
            Test::AtLeast(least) => value.as_f64().is_some_and(|number| number >= *least),
            Test::AtMost(most) => value.as_f64().is_some_and(|number| number <= *most),
        }
    }
}

/// A `wait` command that has not been answered.
pub struct Wait {
    conditions: Vec<Condition>,
    pub deadline: Time,
}

impl Wait {
    pub fn new(conditions: Vec<Condition>, timeout: Duration, machine: &Machine) -> Result<Self, String> {
        let state = machine.state();
        match conditions.iter().find(|condition| !condition.can_exist(&state)) {
            Some(condition) => Err(format!("the state has no field `{}`: `state` shows them", condition.field)),
            None => Ok(Self { conditions, deadline: machine.world.now + timeout }),
        }
    }

    /// The answer, once there is one.
    pub fn check(&self, machine: &Machine) -> Option<Result<Value, String>> {
        let state = machine.state();
        let Some(unmet) = self.conditions.iter().find(|condition| !condition.holds(&state)) else {
            return Some(Ok(state));
        };
        (machine.world.now >= self.deadline)
            .then(|| Err(format!("timed out waiting for {}: {} is {}", unmet.text, unmet.field, unmet.value(&state))))
    }
}
