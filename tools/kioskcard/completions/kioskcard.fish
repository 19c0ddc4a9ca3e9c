# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_kioskcard_global_optspecs
    string join \n r/reader= json h/help V/version
end

function __fish_kioskcard_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_kioskcard_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_kioskcard_using_subcommand
    set -l cmd (__fish_kioskcard_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c kioskcard -n "__fish_kioskcard_needs_command" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_needs_command" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -s V -l version -d 'Print version'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "status" -d 'Tell where the card is, and the state of the reader'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "info" -d 'Tell the model, serial number, firmware and options'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "operations" -d 'List the operations that this reader has'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "accept" -d 'Let a card in, or feed one from the stacker'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "stop-accepting" -d 'Let no more cards in, until the next accept'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "eject" -d 'Hand the card back, even if a program is using it'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "capture" -d 'Put the card in the bin, from inside or from the gate'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "take-back" -d 'Pull the card at the gate back in'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "hold" -d 'Keep the card for a time, though nobody uses it'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "lock" -d 'Lock the card in'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "unlock" -d 'Stop locking the card in'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "reset" -d 'Reset the mechanism, and hand back a jammed card'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "switch" -d 'Move a dual-interface card to its other slot'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "stripe" -d 'Print the tracks of the magnetic stripe, masked'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "stripe-bits" -d 'Print the tracks undecoded, masked'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "light" -d 'Set the light'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "buzzer" -d 'Sound the buzzer'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "capture-count" -d 'Tell how many cards were put in the bin'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "reset-count" -d 'Set the capture count to zero'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "counters" -d 'Tell the wear counters'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "sensor-levels" -d 'Tell the voltage of each sensor, and whether it is dirty'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "error-log" -d 'Print the reader\'s own record of errors, the newest first'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "clean" -d 'Work the cleaning card that is inside, and hand it back'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "clock" -d 'Read or set the reader\'s clock'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "user-data" -d 'Read or write the owner\'s data in the reader'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "retries" -d 'Read or set the reader\'s own retry counts'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "power-failure" -d 'Read or set what happens to a card when the power fails'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "raw" -d 'Send a vendor command, if raw=on is set'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "watch" -d 'Print the status, and then each change, until interrupted'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "list" -d 'List the kiosk readers that pcscd has'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "setup" -d 'Add a serial reader to pcscd'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "config" -d 'Print the settings in force'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "check" -d 'Try all that a reader has, directly and without pcscd'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "detect" -d 'List the USB readers and the serial ports, or find the model and speed of the reader on a serial port'
complete -c kioskcard -n "__fish_kioskcard_needs_command" -f -a "decode" -d 'Print a trace with the manual\'s names for commands and errors'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand status" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand status" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand status" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand info" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand info" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand info" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand operations" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand operations" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand operations" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand accept" -l from -d 'The inlet; stripe is the front, for cards with a stripe only [default: the reader\'s usual one]' -r -f -a "front\t''
stripe\t''
rear\t''
stacker\t''"
complete -c kioskcard -n "__fish_kioskcard_using_subcommand accept" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand accept" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand accept" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stop-accepting" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stop-accepting" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stop-accepting" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand eject" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand eject" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand eject" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand capture" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand capture" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand capture" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand take-back" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand take-back" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand take-back" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand hold" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand hold" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand hold" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand lock" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand lock" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand lock" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand unlock" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand unlock" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand unlock" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand reset" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand reset" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand reset" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand switch" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand switch" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand switch" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe" -l reveal -d 'Print the card\'s data in full'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe-bits" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe-bits" -l reveal -d 'Print the card\'s data in full'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe-bits" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand stripe-bits" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand light" -l blink-ms -d 'Blink, with the light on for this many milliseconds' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand light" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand light" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand light" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand buzzer" -l on-ms -d 'The length of a beep, in milliseconds [default: 200]' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand buzzer" -l off-ms -d 'The pause between beeps [default: as long as a beep]' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand buzzer" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand buzzer" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand buzzer" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand capture-count" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand capture-count" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand capture-count" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand reset-count" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand reset-count" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand reset-count" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand counters" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand counters" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand counters" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand sensor-levels" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand sensor-levels" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand sensor-levels" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand error-log" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand error-log" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand error-log" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand clean" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand clean" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand clean" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand clock" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand clock" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand clock" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand user-data" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand user-data" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand user-data" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand retries" -l moves -d 'How often to try moving a card again' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand retries" -l activations -d 'How often to try starting a chip again' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand retries" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand retries" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand retries" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand power-failure" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand power-failure" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand power-failure" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand raw" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand raw" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand raw" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand watch" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand watch" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand watch" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand list" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand list" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand list" -s h -l help -d 'Print help'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l name -d 'The name that programs see [default: the model\'s]' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l folder -d 'The folder to write to [default: pcscd\'s, usually /etc/reader.conf.d]' -r -f -a "(__fish_complete_directories)"
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l library -d 'The driver\'s library [default: serial/libifd_kiosk.so in pcscd\'s folder of drivers]' -r -F
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l print -d 'Print the entry, and change nothing'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l keep-running -d 'Make pcscd start at boot and stay running, without asking'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l no-keep-running -d 'Leave pcscd\'s service as it is, without asking'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand setup" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand config" -l file -d 'Check this settings file in place of /etc/ifd-kiosk.toml, without asking pcscd' -r -F
complete -c kioskcard -n "__fish_kioskcard_using_subcommand config" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand config" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand config" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand check" -l trace -d 'Record the line in FILE, without card data' -r -F
complete -c kioskcard -n "__fish_kioskcard_using_subcommand check" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand check" -l unattended -d 'Ask no questions, wait up to 30 s for a card, and do not wait for it to be taken'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand check" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand check" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand detect" -l trace -d 'Record the line in FILE' -r -F
complete -c kioskcard -n "__fish_kioskcard_using_subcommand detect" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand detect" -l unattended -d 'Do not wait to be told that the reader is empty'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand detect" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand detect" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand decode" -s r -l reader -d 'Use the reader that has PART in its name, model or port; needed only if there are several' -r
complete -c kioskcard -n "__fish_kioskcard_using_subcommand decode" -l json -d 'Print JSON, for failures too'
complete -c kioskcard -n "__fish_kioskcard_using_subcommand decode" -s h -l help -d 'Print help'
