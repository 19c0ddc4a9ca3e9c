/* The control codes of ifd-kiosk, the PC/SC driver for motorised kiosk card readers.
 *
 * Pass one to SCardControl, on any slot of the reader. The last slot never holds a card and is meant for this: connect
 * to it with SCARD_SHARE_DIRECT. Input and reply are text, as name=value fields; the reply has one on each line, and no
 * terminator. A refusal is a successful call whose reply starts with IFD_KIOSK_REFUSAL and the name of a cause.
 *
 * operations.md lists the fields, and errors.md the causes. This header needs no other.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef IFD_KIOSK_H
#define IFD_KIOSK_H

/* The same as SCARD_CTL_CODE(n), which macOS does not define. */
#define IFD_KIOSK_CTL_CODE(n) (0x42000000 + (n))

#define IFD_KIOSK_CAPTURE        IFD_KIOSK_CTL_CODE(4)    /* Bin the card. */
#define IFD_KIOSK_EJECT          IFD_KIOSK_CTL_CODE(6)    /* Hand the card back. */
#define IFD_KIOSK_ACCEPT         IFD_KIOSK_CTL_CODE(7)    /* Let a card in, or feed one from the stacker. */
#define IFD_KIOSK_OPERATIONS     IFD_KIOSK_CTL_CODE(3500) /* List the operations that this reader has. */
#define IFD_KIOSK_STATUS         IFD_KIOSK_CTL_CODE(3501) /* Tell where the card is, and the state of the reader. */
#define IFD_KIOSK_INFO           IFD_KIOSK_CTL_CODE(3502) /* Tell the model, serial number, firmware and options. */
#define IFD_KIOSK_SETTINGS       IFD_KIOSK_CTL_CODE(3503) /* Tell the settings in force. */
#define IFD_KIOSK_STOP_ACCEPTING IFD_KIOSK_CTL_CODE(3504) /* Let no more cards in. */
#define IFD_KIOSK_HOLD           IFD_KIOSK_CTL_CODE(3505) /* Keep the card for a stated time, though nobody uses it. */
#define IFD_KIOSK_TAKE_BACK      IFD_KIOSK_CTL_CODE(3506) /* Pull the card at the gate back in. */
#define IFD_KIOSK_LOCK           IFD_KIOSK_CTL_CODE(3507) /* Lock the card in. */
#define IFD_KIOSK_UNLOCK         IFD_KIOSK_CTL_CODE(3508) /* Stop locking the card in. */
#define IFD_KIOSK_RESET          IFD_KIOSK_CTL_CODE(3509) /* Reset the mechanism, and hand back a jammed card. */
#define IFD_KIOSK_SWITCH         IFD_KIOSK_CTL_CODE(3510) /* Move a dual-interface card to its other slot. */
#define IFD_KIOSK_STRIPE         IFD_KIOSK_CTL_CODE(3511) /* Give the tracks of the magnetic stripe. */
#define IFD_KIOSK_STRIPE_BITS    IFD_KIOSK_CTL_CODE(3512) /* Give the tracks undecoded. */
#define IFD_KIOSK_LIGHT          IFD_KIOSK_CTL_CODE(3513) /* Set the light. */
#define IFD_KIOSK_BUZZER         IFD_KIOSK_CTL_CODE(3514) /* Sound the buzzer. */
#define IFD_KIOSK_CAPTURE_COUNT  IFD_KIOSK_CTL_CODE(3515) /* Tell how many cards were binned. */
#define IFD_KIOSK_RESET_COUNT    IFD_KIOSK_CTL_CODE(3516) /* Set the capture count to zero. */
#define IFD_KIOSK_COUNTERS       IFD_KIOSK_CTL_CODE(3517) /* Tell the wear counters. */
#define IFD_KIOSK_SENSOR_LEVELS  IFD_KIOSK_CTL_CODE(3518) /* Tell the sensors' voltages and warnings. */
#define IFD_KIOSK_ERROR_LOG      IFD_KIOSK_CTL_CODE(3519) /* Give the reader's own record of errors. */
#define IFD_KIOSK_CLEAN          IFD_KIOSK_CTL_CODE(3520) /* Work the cleaning card that is inside. */
#define IFD_KIOSK_CLOCK          IFD_KIOSK_CTL_CODE(3521) /* Read or set the clock. */
#define IFD_KIOSK_USER_DATA      IFD_KIOSK_CTL_CODE(3522) /* Read or write the owner's data in the reader. */
#define IFD_KIOSK_RETRIES        IFD_KIOSK_CTL_CODE(3523) /* Read or set the reader's own retry counts. */
#define IFD_KIOSK_POWER_FAILURE  IFD_KIOSK_CTL_CODE(3524) /* Read or set what happens to a card when the power fails. */
#define IFD_KIOSK_RAW            IFD_KIOSK_CTL_CODE(3525) /* Send a vendor command. */

/* Room for any reply. */
#define IFD_KIOSK_MAX_REPLY 16384

/* The same operations through SCardTransmit: CLA INS P1 P2 [Lc input] [Le]. */
#define IFD_KIOSK_APDU_CLA      0xFF
#define IFD_KIOSK_APDU_INS      0xE0
#define IFD_KIOSK_APDU_P1(code) (((code) >> 8) & 0xFF)
#define IFD_KIOSK_APDU_P2(code) ((code) & 0xFF)

/* How a refusal starts, and the causes that may follow. Later releases may add more. */
#define IFD_KIOSK_REFUSAL "error="

#define IFD_KIOSK_ERROR_NO_DEVICE        "no-device"
#define IFD_KIOSK_ERROR_PORT_BUSY        "port-busy"
#define IFD_KIOSK_ERROR_PORT_DENIED      "port-denied"
#define IFD_KIOSK_ERROR_POWER_LOST       "power-lost"
#define IFD_KIOSK_ERROR_MAINTENANCE      "maintenance"
#define IFD_KIOSK_ERROR_FIRMWARE         "firmware"
#define IFD_KIOSK_ERROR_ENCRYPTION       "encryption"
#define IFD_KIOSK_ERROR_BAD_SETTING      "bad-setting"
#define IFD_KIOSK_ERROR_STOPPING         "stopping"
#define IFD_KIOSK_ERROR_NO_ANSWER        "no-answer"
#define IFD_KIOSK_ERROR_OUTCOME_UNKNOWN  "outcome-unknown"
#define IFD_KIOSK_ERROR_BAD_REPLY        "bad-reply"
#define IFD_KIOSK_ERROR_MEDIA_JAM        "media-jam"
#define IFD_KIOSK_ERROR_SHUTTER_FAIL     "shutter-fail"
#define IFD_KIOSK_ERROR_CONTACT_FAIL     "contact-fail"
#define IFD_KIOSK_ERROR_LOCK_FAIL        "lock-fail"
#define IFD_KIOSK_ERROR_SUPPLY           "supply"
#define IFD_KIOSK_ERROR_CARD_TOO_LONG    "card-too-long"
#define IFD_KIOSK_ERROR_CARD_TOO_SHORT   "card-too-short"
#define IFD_KIOSK_ERROR_TWO_CARDS        "two-cards"
#define IFD_KIOSK_ERROR_CARD_MOVED       "card-moved"
#define IFD_KIOSK_ERROR_CHIP_MUTE        "chip-mute"
#define IFD_KIOSK_ERROR_CHIP_UNSUPPORTED "chip-unsupported"
#define IFD_KIOSK_ERROR_CHIP_POWER       "chip-power"
#define IFD_KIOSK_ERROR_CHIP_PROTOCOL    "chip-protocol"
#define IFD_KIOSK_ERROR_CHIP_INACTIVE    "chip-inactive"
#define IFD_KIOSK_ERROR_UNSUPPORTED      "unsupported"
#define IFD_KIOSK_ERROR_BAD_REQUEST      "bad-request"
#define IFD_KIOSK_ERROR_RAW_OFF          "raw-off"
#define IFD_KIOSK_ERROR_REJECTED         "rejected"
#define IFD_KIOSK_ERROR_WRONG_STATE      "wrong-state"
#define IFD_KIOSK_ERROR_BUSY             "busy"
#define IFD_KIOSK_ERROR_NO_MEDIA         "no-media"
#define IFD_KIOSK_ERROR_MEDIA_PRESENT    "media-present"
#define IFD_KIOSK_ERROR_CARD_HELD        "card-held"
#define IFD_KIOSK_ERROR_NOT_IN_TIME      "not-in-time"
#define IFD_KIOSK_ERROR_STACKER_EMPTY    "stacker-empty"
#define IFD_KIOSK_ERROR_RETAIN_BIN_FULL  "retain-bin-full"
#define IFD_KIOSK_ERROR_STRIPE_MISSING   "stripe-missing"
#define IFD_KIOSK_ERROR_STRIPE_INVALID   "stripe-invalid"
#define IFD_KIOSK_ERROR_STRIPE_NOT_READ  "stripe-not-read"
#define IFD_KIOSK_ERROR_CARD_REFUSED     "card-refused"
#define IFD_KIOSK_ERROR_WRONG_CODE       "wrong-code"
#define IFD_KIOSK_ERROR_CARD_LOCKED      "card-locked"
#define IFD_KIOSK_ERROR_HARDWARE         "hardware"
#define IFD_KIOSK_ERROR_CLOCK_WRONG      "clock-wrong"
#define IFD_KIOSK_ERROR_UNKNOWN          "unknown"

#endif
