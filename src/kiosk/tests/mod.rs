//! The state machine under random interleavings of pcscd's calls, operations, timers, mishaps and the cardholder.
//!
//! [`Scene::play`] checks each step: no APDU runs twice or on a chip that has lost its state, no card is fed, handed
//! back or binned unasked, and none is swallowed again.

mod panics;
mod scene;
mod world;

use ifd_kiosk_api::{Cause, Error, Operation, Reply};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use scene::Step::{self, *};
use scene::{Belief, HOLD, SAM, Scene};
use world::{Mishap, Place};

use super::Slot::{self, Contact};

const USUAL: &str = "v2bf:/dev/null";
const DEVICES: &[&str] = &[
    USUAL,
    "v2bf:/dev/null:accept=manual:return_after=off",
    "v2bf:/dev/null:return_after=5:capture_after=20",
    "chr1000:/dev/null:capture_after=off",
];
const CHIP_CARD: Step = Offer { has_chip: true };

fn slot() -> impl Strategy<Value = Slot> {
    select(&[Contact, Contact, SAM][..])
}

/// Steps in which nothing goes wrong.
fn calm_step() -> impl Strategy<Value = Step> {
    use Operation::*;
    prop_oneof![
        8 => select(&[0, 0, 0, 1, 4, 25, 400][..]).prop_map(Tick),
        6 => slot().prop_map(Notice),
        4 => slot().prop_map(Transmit),
        3 => (slot(), 0..3_usize).prop_map(|(slot, call)| [Connect, WarmReset, Leave][call](slot)),
        3 => select(&[Accept, Accept, StopAccepting, Eject, Capture, TakeBack, Hold, Status][..]).prop_map(Control),
        3 => prop::bool::weighted(0.8).prop_map(|has_chip| Offer { has_chip }),
        2 => Just(Take),
    ]
}

fn any_step() -> impl Strategy<Value = Step> {
    use Mishap::*;
    let mishap = select(&[LostCommand, LostReply, ChipFails, Jam, PowerCut][..]);
    prop_oneof![
        20 => calm_step(),
        3 => (mishap, 0..5_u8).prop_map(|(mishap, after)| Arm(mishap, after)),
        2 => select(&[PowerOff, PowerOn, PowerOn, PowerOn, Remove, Control(Operation::Reset)][..]),
    ]
}

/// A scene after these steps, whose troubles have ended.
fn after(device: &str, steps: &[Step]) -> Scene {
    let mut scene = Scene::new(device);
    scene.play(steps);
    scene.reader.world().mishap = None;
    scene.play(&[PowerOn]);
    scene.settle();
    scene
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(310),
        failure_persistence: None,
        max_shrink_iters: 10_000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_happened_the_next_visit_works(
        device in select(DEVICES),
        steps in prop::collection::vec(any_step(), 0..120),
    ) {
        let mut scene = after(device, &steps);
        scene.play(&[Remove]);
        scene.settle();
        prop_assert_eq!(scene.belief(Contact), Belief::Absent, "a ghost card");
        scene.play(&[Control(Operation::Accept), CHIP_CARD]);
        scene.settle();
        prop_assert!(scene.transmit(Contact));
        scene.play(&[Control(Operation::Eject)]);
        scene.settle();
        prop_assert_eq!((scene.place(), scene.belief(Contact)), (Some(Place::Returned), Belief::Absent));
    }

    #[test]
    fn pcscd_comes_to_see_what_is_there(device in select(DEVICES), steps in prop::collection::vec(any_step(), 0..120)) {
        let mut scene = after(device, &steps);
        // A reset whose reply was lost is made again after a while.
        scene.play(&[Tick(300)]);
        scene.settle();
        let usable = scene.place() == Some(Place::Inside) && !scene.reader.world().jammed;
        prop_assert_eq!(scene.belief(Contact) != Belief::Absent, usable);
    }

    #[test]
    fn closing_shuts_the_gate_and_keeps_nobodys_card(
        device in select(DEVICES),
        steps in prop::collection::vec(any_step(), 0..120),
    ) {
        let mut scene = after(device, &steps);
        let before = scene.place();
        scene.connection.close();
        let world = scene.reader.world();
        let handed_back = before == Some(Place::Inside) && !world.has_stacker && !world.jammed;
        prop_assert_eq!(world.place(), if handed_back { Some(Place::Returned) } else { before });
        prop_assert!(!world.gate_open);
    }

    #[test]
    fn a_sam_keeps_its_state_while_cards_come_and_go(
        device in select(DEVICES),
        mut steps in prop::collection::vec(calm_step(), 0..120),
    ) {
        steps.retain(|step| ![WarmReset(SAM), Leave(SAM)].contains(step));
        let mut scene = after(device, &[]);
        let belief = scene.belief(SAM);
        scene.play(&steps);
        prop_assert_eq!(scene.belief(SAM), belief);
        prop_assert!(scene.transmit(SAM));
    }
}

/// The seconds after these steps at which the card comes back, if it does within ten minutes.
fn returned_after(steps: &[Step], each_second: &[Step]) -> Option<u64> {
    let mut scene = after(USUAL, &[Tick(0), CHIP_CARD]);
    scene.play(steps);
    scene.play(&[Tick(0)]);
    (1..600).find(|_| {
        scene.play(each_second);
        scene.play(&[Tick(1), Tick(0)]);
        scene.place() == Some(Place::Returned)
    })
}

#[test]
fn return_after_runs_only_while_the_card_lies_unused() {
    assert_eq!(returned_after(&[], &[]), None, "powered");
    assert_eq!(returned_after(&[Leave(Contact)], &[]), Some(30));
    assert_eq!(returned_after(&[Leave(Contact)], &[Control(Operation::Status), Transmit(SAM)]), Some(30));
    assert_eq!(returned_after(&[Leave(Contact), Tick(0), Tick(29), Connect(Contact), Leave(Contact)], &[]), Some(30));
    assert_eq!(returned_after(&[Leave(Contact), Control(Operation::Hold)], &[]), Some(HOLD.as_secs() + 30));
}

#[test]
fn a_card_that_jams_on_its_way_to_the_bin_stays_until_a_reset_is_asked_for() {
    let mut scene = after(USUAL, &[Tick(0), CHIP_CARD]);
    scene.play(&[Arm(Mishap::Jam, 0), Control(Operation::Capture), Tick(0), Tick(400), Tick(400)]);
    assert_eq!(scene.place(), Some(Place::Inside));
    // The operation's own poll comes first, and then the reset, which is lost.
    scene.play(&[Arm(Mishap::LostCommand, 2), Control(Operation::Reset), Tick(0)]);
    assert_eq!(scene.place(), Some(Place::Inside));
    scene.play(&[Tick(400)]);
    assert_eq!(scene.place(), Some(Place::Returned));
}

const FEEDING: &str = "chr1000:/dev/null:accept=auto";

#[test]
fn a_stacker_that_keeps_jamming_is_tried_ever_more_seldom() {
    let mut scene = Scene::new(FEEDING);
    scene.reader.world().stuck_feeds = 1000;
    scene.play(&[Tick(1); 600]);
    let tries = 1000 - scene.reader.world().stuck_feeds;
    assert!((10..20).contains(&tries), "{tries} tries in ten minutes");
}

#[test]
fn a_new_card_ends_the_long_waits_of_an_earlier_jam() {
    let mut scene = Scene::new(FEEDING);
    scene.play(&[Tick(0)]);
    for _ in 0..3 {
        scene.play(&[Arm(Mishap::Jam, 0), Control(Operation::Eject), Tick(0)]);
        assert!(scene.reader.world().jammed);
        scene.play(&[Tick(3)]);
        assert!(!scene.reader.world().jammed);
        scene.play(&[Remove, Tick(0)]);
    }
}

#[test]
fn a_reply_as_an_apdu_ends_with_the_status_word_of_its_cause() {
    let response = |error: Error| super::into_response(Reply::refusal(&error)).to_vec();
    let jam = Error { code: Some("10".into()), ..Cause::MediaJam.because("card jam") };
    assert_eq!(response(jam), b"error=media-jam\ndetail=card jam\ncode=10\n\x69\x85");
    assert_eq!(response(Cause::Unsupported.into()), b"error=unsupported\n\x6A\x81");
    assert_eq!(response(Cause::BadRequest.into()), b"error=bad-request\n\x6A\x80");
    assert_eq!(&*super::into_response(Reply::default()), b"\x90\x00");
}
