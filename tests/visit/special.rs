//! The two readers that are not like the rest: the V4KF has a lock and no motor, the CHR-1000 a stacker and no inlet.

use rig::{ACCEPT, EJECT, Kiosk, Model, Signal, isolated};

use crate::support::{
    HOLD, assert_done, assert_refused, identity, is_present, let_it_poll, moves, patient, power_down, wait_ready,
};

fn is_locked(kiosk: &Kiosk) -> bool {
    kiosk.sim.state()["locked"] == true
}

#[test]
fn the_v4kf_locks_a_card_only_while_it_is_powered() {
    isolated(|| {
        let kiosk = Kiosk::start(Model::V4kf);
        let card = kiosk.connect("t1");
        assert!(kiosk.sim.try_send("take").is_err());
        power_down(card);
        assert!(!is_locked(&kiosk) && is_present(&kiosk));
        let card = kiosk.contact().connect();
        assert!(is_locked(&kiosk));
        power_down(card);
        kiosk.take();
        kiosk.sim.assert_no_breach();
    });
}

#[test]
fn the_v4kf_unlocks_after_a_failed_probe() {
    isolated(|| {
        let kiosk = Kiosk::start(Model::V4kf);
        for card in ["mute", "stripe"] {
            kiosk.insert(card).wait_mute();
            assert!(!is_locked(&kiosk), "{card}");
            kiosk.take();
        }
    });
}

#[test]
fn the_v4kf_holds_an_unpowered_card_on_request() {
    isolated(|| {
        let kiosk = Kiosk::start(Model::V4kf);
        kiosk.insert("stripe").wait_mute();
        assert_done(&kiosk.control(HOLD, b"seconds=600"));
        let_it_poll(&kiosk.sim);
        assert!(is_locked(&kiosk));
        assert_done(&kiosk.control(HOLD, b"seconds=1"));
        kiosk.sim.wait("locked=false");
        assert_done(&kiosk.control(HOLD, b"seconds=600"));
        kiosk.hand_back();
    });
}

#[test]
fn the_v4kf_unlocks_at_exit_and_at_open() {
    isolated(|| {
        const UNLOCK: &str = "CC1";
        let kiosk = Kiosk::start(Model::V4kf);
        let _card = kiosk.connect("t1");
        kiosk.pcscd.stop(Signal::SIGKILL);
        assert!(is_locked(&kiosk));

        kiosk.sim.send("journal clear");
        kiosk.pcscd.restart();
        let _card = kiosk.contact().connect();
        // The card is found and locked again at once, so only the journal shows that it was free.
        let before_reset = kiosk.sim.journal().into_iter().take_while(|event| event["event"] != "reset");
        assert!(before_reset.filter(|event| event["code"] == UNLOCK).count() > 0);

        kiosk.pcscd.stop(Signal::SIGTERM);
        assert!(!is_locked(&kiosk));
    });
}

fn stocked(options: &str) -> Kiosk {
    let kiosk = patient(Model::Chr1000, options);
    kiosk.sim.send("load t1+stripe,id=first t1+stripe,id=second");
    wait_ready(&kiosk);
    kiosk
}

#[test]
fn the_chr1000_feeds_one_card_for_each_request() {
    isolated(|| {
        let kiosk = stocked("");
        for (left, name) in [(2, "first"), (1, "second")] {
            let_it_poll(&kiosk.sim);
            assert_eq!(kiosk.sim.state()["stacker"], left);
            assert_done(&kiosk.control(ACCEPT, &[]));
            assert_eq!(identity(&kiosk.contact().connect()), name);
            kiosk.eject();
            assert_refused(&kiosk.control(ACCEPT, &[]), "media-present");
            kiosk.take();
        }
        let_it_poll(&kiosk.sim);
        assert_refused(&kiosk.control(ACCEPT, &[]), "stacker-empty");
        kiosk.sim.send("load t1");
        let_it_poll(&kiosk.sim);
        assert_eq!(kiosk.sim.state()["stacker"], 1, "a request that failed must not linger");
        kiosk.sim.assert_no_breach();
    });
}

#[test]
fn the_chr1000_neither_feeds_nor_dispenses_across_restarts_and_power_cuts() {
    isolated(|| {
        let kiosk = stocked("");
        assert_done(&kiosk.control(ACCEPT, &[]));
        for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGKILL] {
            assert_eq!(identity(&kiosk.contact().connect()), "first");
            kiosk.pcscd.stop(signal);
            kiosk.sim.send("power cycle");
            kiosk.pcscd.restart();
        }
        assert_eq!(identity(&kiosk.contact().connect()), "first");
        assert_eq!(kiosk.sim.state()["stacker"], 1);
        assert!(moves(&kiosk.sim).iter().all(|to| to != "gate" && to != "bin"), "{:?}", moves(&kiosk.sim));
    });
}

#[test]
fn the_chr1000_knows_a_card_at_the_bezel_after_a_power_cut() {
    isolated(|| {
        let kiosk = stocked("capture_after=off");
        assert_done(&kiosk.control(ACCEPT, &[]));
        kiosk.contact().wait_present();
        kiosk.eject();
        let before = moves(&kiosk.sim);
        kiosk.sim.send("power off");
        kiosk.pcscd.wait_log("does not answer");
        kiosk.sim.send("power on");
        let_it_poll(&kiosk.sim);
        assert_eq!(moves(&kiosk.sim), before);
        kiosk.take();
    });
}

#[test]
fn the_chr1000_keeps_a_card_that_has_jammed() {
    isolated(|| {
        let kiosk = stocked("");
        assert_done(&kiosk.control(ACCEPT, &[]));
        kiosk.contact().wait_present();
        kiosk.sim.send("jam");
        assert_refused(&kiosk.control(EJECT, &[]), "media-jam");
        kiosk.wait_absent();
        kiosk.sim.send("unjam");
        assert_eq!(identity(&kiosk.contact().connect()), "first");
        assert_eq!(kiosk.sim.state()["stacker"], 1);
        kiosk.hand_back();
    });
}

#[test]
fn the_chr1000_moves_a_card_twice_when_the_stripe_is_off() {
    isolated(|| {
        let kiosk = stocked("stripe=off");
        assert_done(&kiosk.control(ACCEPT, &[]));
        assert_done(&kiosk.contact().connect().control(EJECT, &[]));
        assert_eq!(moves(&kiosk.sim), ["inside", "gate"]);
    });
}

#[test]
fn the_chr1000_stores_its_capture_time_once_and_never_its_speed() {
    isolated(|| {
        let kiosk =
            Kiosk::setup(Model::Chr1000).option("capture_after=off:baud=19200").sim_flags("--baud 19200").start();
        kiosk.sim.wait("settings.capture_time=0");
        kiosk.pcscd.restart();
        wait_ready(&kiosk);
        assert_eq!(kiosk.sim.counter("flash_writes"), 1);
    });
}
