//! Picking one of the driver's readers, and calling its operations.

use ifd_kiosk_api::Operation;
use ifd_kiosk_api::fields::refusal;
use pcsc::{Context, Scope};

use crate::candidate::{Candidate, contains};
use crate::connection::Connection;
use crate::error::{Error, Listing};
use crate::reply::Reply;

/// A reader of this driver, by its control slot.
pub struct Reader {
    name: String,
    device: String,
    control: Connection,
}

impl Reader {
    /// The one reader, or the one that `part` picks: by its name or, failing that, by its model or port.
    pub fn find(part: Option<&str>) -> Result<Self, Error> {
        let mut found = search(part)?;
        if found.len() > 1 {
            return Err(match part {
                Some(part) => Error::SeveralMatch { part: part.into(), readers: listing(&found) },
                None => Error::Several(listing(&found)),
            });
        }
        found.pop().ok_or(Error::NoReader)?.reader
    }

    /// Every reader, or those that `part` picks. There is at least one.
    pub fn all(part: Option<&str>) -> Result<Vec<Self>, Error> {
        search(part)?.into_iter().map(|found| found.reader).collect()
    }

    /// This reader again, after it or pcscd has been away.
    pub fn find_again(&self) -> Result<Self, Error> {
        let readers = search(None)?.into_iter().filter_map(|found| found.reader.ok());
        // A USB reader comes back on another port, and a serial one may come back with another number.
        let likeness = |other: &Self| (other.device == self.device, other.name == self.name);
        readers.filter(|other| likeness(other) != (false, false)).max_by_key(likeness).ok_or(Error::NoReader)
    }

    /// pcscd's name for it, without the slot's number.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// `MODEL:PORT`.
    pub fn device(&self) -> &str {
        &self.device
    }

    /// Runs an operation. A refusal is a failure.
    pub fn call(&self, operation: Operation, input: &str) -> Result<Reply, Error> {
        let reply = self.control.call(operation, input)?;
        reply.problem(refusal::ERROR).map_or(Ok(reply), |problem| Err(Error::Refused(problem)))
    }
}

/// A reader that is ours, or that polkit would not let us ask.
struct Found {
    name: String,
    reader: Result<Reader, Error>,
}

/// The readers that `part` picks. There is at least one.
fn search(part: Option<&str>) -> Result<Vec<Found>, Error> {
    let context = Context::establish(Scope::System)?;
    let candidates = Candidate::all(&context)?;
    let probe_those = |wanted: &dyn Fn(&Candidate) -> bool| -> Vec<Found> {
        candidates.iter().filter(|candidate| wanted(candidate)).filter_map(|one| probe(one, &context)).collect()
    };
    let part = part.unwrap_or_default();
    let named =
        [Candidate::is_called, Candidate::has_in_name].into_iter().map(|test| probe_those(&|one| test(one, part)));
    if let Some(readers) = named.into_iter().find(|readers| !readers.is_empty()) {
        return Ok(readers);
    }

    let is_on_port = |found: &Found| found.reader.as_ref().is_ok_and(|reader| contains(&reader.device, part));
    match probe_those(&|_| true).into_iter().partition::<Vec<_>, _>(is_on_port) {
        (readers, _) if !readers.is_empty() => Ok(readers),
        (_, others) if others.is_empty() => Err(Error::NoReader),
        (_, others) => Err(Error::NoMatch { part: part.into(), readers: listing(&others) }),
    }
}

fn probe(candidate: &Candidate, context: &Context) -> Option<Found> {
    let name = candidate.name().to_owned();
    let reader = match candidate.identify(context) {
        Ok(Some((device, control))) => Ok(Reader { name: name.clone(), device, control }),
        Err(error @ pcsc::Error::SecurityViolation) => Err(error.into()),
        Ok(None) | Err(_) => return None,
    };
    Some(Found { name, reader })
}

fn listing(found: &[Found]) -> Listing {
    let row = |found: &Found| (found.name.clone(), found.reader.as_ref().ok().map(|reader| reader.device.clone()));
    Listing(found.iter().map(row).collect())
}
