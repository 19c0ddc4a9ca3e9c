//! The operations that give the magnetic stripe.

use ifd_kiosk_api::fields::stripe;
use ifd_kiosk_api::{Cause, Reply, Result};
use ifd_kiosk_readers::abilities::TrackReading;
use ifd_kiosk_readers::{Fitted, StripeRead};
use ifd_kiosk_settings::Device;

use crate::kiosk::online::Parts;
use crate::kiosk::optional::require;
use crate::kiosk::visit::Tracks;

/// The tracks that were read as the card came in, or with `stripe=withdrawal` as it left.
pub fn tracks(Parts { reader, fitted, mechanism, .. }: Parts, device: &Device) -> Result<Reply> {
    if device.settings.options.stripe == StripeRead::Withdrawal {
        let none = || Cause::StripeNotRead.because("the stripe is read as the card is pulled out");
        return mechanism.card().withdrawn_tracks().map(report).ok_or_else(none);
    }
    let visit = mechanism.shown_visit(reader)?;
    visit.restart_idle_timer();
    Ok(match visit.tracks() {
        Tracks::Read(tracks) => report(tracks),
        Tracks::Unread | Tracks::Unavailable => report_unread(fitted),
    })
}

/// The undecoded tracks, which the reader is asked for now.
pub fn bits(Parts { reader, fitted, mechanism, .. }: Parts) -> Result<Reply> {
    let visit = mechanism.visit()?;
    visit.restart_idle_timer();
    Ok(match visit.tracks() {
        Tracks::Unavailable => report_unread(fitted),
        Tracks::Unread | Tracks::Read(_) => report(&require(reader.stripe_bits())?.read_bits()?),
    })
}

fn report_unread(fitted: &Fitted) -> Reply {
    report(&fitted.tracks.iter().map(|&track| (track, Err(Cause::StripeNotRead.into()))).collect::<Vec<_>>())
}

fn report(tracks: &[TrackReading]) -> Reply {
    let mut reply = Reply::default();
    for (track, reading) in tracks {
        let track = track.name();
        match reading {
            Ok(data) => reply.set(stripe::STATUS.of(track), "ok").set(stripe::DATA.of(track), &data[..]),
            Err(error) => {
                let status = match error.cause {
                    Cause::StripeMissing => "missing",
                    Cause::StripeNotRead => "not-read",
                    _ => "invalid",
                };
                let detail = Some(&*error.detail).filter(|detail| !detail.is_empty());
                reply.set(stripe::STATUS.of(track), status).set(stripe::DETAIL.of(track), detail)
            }
        };
    }
    reply
}
