"""Usage: polling_host.py LIBRARY NAME APDU

Calls the driver as macOS is said to: by friendly name, asking for presence again and again, and never using the
polling function. Prints the card's response to the APDU.
"""

import sys
import time
from ctypes import CDLL, Structure, byref, c_long, c_ulong, create_string_buffer

POWER_UP = 500
ICC_PRESENT = 615
MAX_ATR_SIZE = 33
LUN = c_ulong(0)


class IoHeader(Structure):
    _fields_ = (("protocol", c_ulong), ("length", c_ulong))


def main(library: str, name: str, apdu: bytes) -> None:
    driver = CDLL(library)

    def call(entry: str, *arguments: object) -> int:
        function = driver[entry]
        function.restype = c_long
        return int(function(LUN, *arguments))

    def must(entry: str, *arguments: object) -> None:
        if result := call(entry, *arguments):
            sys.exit(f"{entry} returned {result}")

    must("IFDHCreateChannelByName", name.encode())
    deadline = time.monotonic() + 60
    while call("IFDHICCPresence") != ICC_PRESENT:
        if time.monotonic() > deadline:
            sys.exit("no card was shown")
        time.sleep(0.2)

    buffer = create_string_buffer(258)
    must("IFDHPowerICC", c_ulong(POWER_UP), buffer, byref(c_ulong(MAX_ATR_SIZE)))
    length = c_ulong(len(buffer))
    must("IFDHTransmitToICC", IoHeader(1, 0), apdu, c_ulong(len(apdu)), buffer, byref(length), byref(IoHeader()))
    print(buffer.raw[: length.value].hex())
    must("IFDHCloseChannel")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], bytes.fromhex(sys.argv[3]))
