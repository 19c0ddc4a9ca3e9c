name: Hardware report
description: Tell us how the driver does on a real reader. A success is as useful as a failure.
title: "Hardware report: "
body:
  - type: markdown
    attributes:
      value: |
        Stop pcscd, empty the reader, and run the check with your model and port, or `usb`:

        ```sh
        sudo systemctl stop pcscd.socket pcscd
        sudo kioskcard check v2bf:/dev/ttyS0 --trace check.trace
        ```

        `docs/diagnosis.md` explains each step. **This report is public, so use a test card and send no real card data.**
  - type: dropdown
    id: model
    attributes:
      label: Model
      options:
        - Creator CRT-310-NU01 (crt310nu)
        - Creator CRT-310 V4 (crt310v4)
        - Omron V2BF (v2bf)
        - Omron V4KF (v4kf)
        - KYTronics CHR-1000 (chr1000)
        - Another model, or not sure
    validations:
      required: true
  - type: input
    id: label
    attributes:
      label: Text on the unit's label
      description: The full part number tells which variant it is.
  - type: dropdown
    id: link
    attributes:
      label: Link
      options:
        - USB
        - Serial port
        - Serial, through a USB adapter
    validations:
      required: true
  - type: input
    id: firmware
    attributes:
      label: Firmware
      description: The `identity` step of the check prints it. Leave this empty if the reader does not answer.
  - type: input
    id: pcscd
    attributes:
      label: pcscd version and operating system
      description: The first line of `/usr/sbin/pcscd --version`, and your distribution and its release.
    validations:
      required: true
  - type: input
    id: driver
    attributes:
      label: Driver version
      description: The output of `kioskcard --version`, and the commit if you built from git.
    validations:
      required: true
  - type: textarea
    id: check
    attributes:
      label: Output of kioskcard check
      description: Include the command line.
      render: text
    validations:
      required: true
  - type: textarea
    id: trace
    attributes:
      label: Trace
      description: >-
        Attach `check.trace`, zipped or renamed to end in `.txt`. Only root can read it, so copy it with sudo. Card data
        in a trace is masked. For a fault that shows only under pcscd, attach the driver's own trace with any `FILE.N`,
        and the log from `journalctl -u pcscd`.
  - type: textarea
    id: remarks
    attributes:
      label: What you saw
      description: Which cards you tried, and anything that the reader did and the output does not show.
  - type: checkboxes
    id: card-data
    attributes:
      label: Card data
      options:
        - label: This report holds no real card number, track, PIN or key, and no log from `pcscd --apdu`.
          required: true
