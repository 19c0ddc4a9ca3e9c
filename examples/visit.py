#!/usr/bin/env python3
"""One card's visit to a kiosk: let it in, read its stripe and its chip, hand it back, and bin it if nobody takes it.

Usage: visit.py "Omron V2BF"
"""

import sys
import time

from smartcard import scard
from smartcard.CardConnection import CardConnection
from smartcard.CardRequest import CardRequest
from smartcard.Exceptions import CardConnectionException, NoCardException
from smartcard.System import readers

CAPTURE, EJECT, ACCEPT, STATUS, STRIPE = 4, 6, 7, 3501, 3511
SELECT = [0x00, 0xA4, 0x04, 0x00, 0x0E, *b"1PAY.SYS.DDF01", 0x00]
SLOT_DIGITS = 2
SECONDS_TO_TAKE = 30


def ask(control: CardConnection, operation: int) -> dict[str, str]:
    reply = bytes(control.control(0x42000000 + operation, [])).decode("ascii")
    return dict(line.split("=", 1) for line in reply.splitlines())


def order(control: CardConnection, operation: int) -> None:
    reply = ask(control, operation)
    if "error" in reply:
        sys.exit(f"refused: {reply}")


def read_chip(card: CardConnection) -> str:
    try:
        card.connect(mode=scard.SCARD_SHARE_EXCLUSIVE)
        _, sw1, sw2 = card.transmit(SELECT)
        return f"{sw1:02X}{sw2:02X}"
    except (CardConnectionException, NoCardException):
        return "none"
    finally:
        card.disconnect()


def visit(reader: str) -> str:
    # The card shows in the reader's first slot, and its last is for operations.
    slots = [slot for slot in readers() if slot.name.startswith(reader)]
    if not slots:
        sys.exit(f"there is no reader called {reader}")
    slots = [slot for slot in slots if slot.name[:-SLOT_DIGITS] == slots[0].name[:-SLOT_DIGITS]]
    control = slots[-1].createConnection()
    control.connect(mode=scard.SCARD_SHARE_DIRECT, disposition=scard.SCARD_LEAVE_CARD)

    order(control, ACCEPT)
    card = CardRequest(readers=slots[:1], timeout=None).waitforcard().connection

    print("track 2:", "read" if ask(control, STRIPE).get("track2.status") == "ok" else "not read")
    print("chip:", read_chip(card))

    order(control, EJECT)
    for _ in range(SECONDS_TO_TAKE):
        if ask(control, STATUS)["card"] != "gate":
            return "taken"
        time.sleep(1)
    order(control, CAPTURE)
    return "captured"


if __name__ == "__main__":
    print(visit(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
