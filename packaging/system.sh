# shellcheck shell=sh
# Tells the running system that ifd-kiosk has come or gone. Both `make install` and the Debian package's scripts
# use these functions, and set READERSDIR for them. None fails for want of systemd or udev.

own_units=/etc/systemd/system
own_drop_in=$own_units/pcscd.service.d/ifd-kiosk.conf

after_install() {
    respect_own_command
    mend_reader_entries
    reload_udev
    restart_pcscd restart
}

after_removal() {
    mend_reader_entries
    reload_udev
    restart_pcscd try-restart
}

start_at_boot() {
    if command -v systemctl >/dev/null && ! systemctl --quiet enable pcscd.service; then
        echo "pcscd will not start at boot. Once it is installed, run: systemctl enable --now pcscd.service" >&2
    fi
}

# `systemctl disable` would take pcscd's socket with it, and then nothing would start pcscd.
forget_start_at_boot() {
    if [ "$(readlink "$own_drop_in")" = /dev/null ]; then
        rm "$own_drop_in"
    fi
    if ! grep -qs '^ *\(ExecStart\|WantedBy\) *=' $own_units/pcscd.service $own_units/pcscd.service.d/*.conf; then
        rm -f $own_units/multi-user.target.wants/pcscd.service
    fi
}

# Our drop-in would replace a command line that the machine's owner wrote, so it is masked if there is one.
respect_own_command() {
    if [ -e "$own_drop_in" ]; then return; fi
    for unit in "$own_units"/pcscd.service "$own_units"/pcscd.service.d/*.conf; do
        if grep -qs '^ *ExecStart *=' "$unit"; then
            mkdir -p "${own_drop_in%/*}"
            ln -sf /dev/null "$own_drop_in"
            echo "pcscd's command line in $unit stays in force. To keep pcscd running, leave --auto-exit out of it."
            return
        fi
    done
}

# pcscd exits, for every reader, if an entry's LIBPATH is missing. So entries for this driver are commented out while
# their library is away, and come back with it.
mend_reader_entries() {
    for file in "$READERSDIR"/*; do
        if [ -f "$file" ] && grep -q libifd_kiosk.so "$file"; then
            mended=$(mended_entries <"$file")
            if [ "$mended" != "$(cat "$file")" ]; then
                echo "updating $file"
                printf '%s\n' "$mended" >"$file"
            fi
        fi
    done
}

# An entry ends where a key that it has comes again.
mended_entries() {
    awk -v mark='#ifd-kiosk is not installed# ' 'function finish(    i) {
            for (i = 1; i <= count; i++) print (gone && is_key[i] ? mark : "") lines[i]
            count = gone = 0
            split("", seen)
        }
        index($0, mark) == 1 { $0 = substr($0, length(mark) + 1) }
        $1 in seen { finish() }
        { lines[++count] = $0; is_key[count] = $1 ~ /^[A-Z]+$/ }
        is_key[count] { seen[$1] }
        $1 == "LIBPATH" && $2 ~ /\/libifd_kiosk\.so$/ { gone = (getline ignored < $2) < 0; close($2) }
        END { finish() }'
}

reload_udev() {
    if [ ! -S /run/udev/control ]; then return; fi
    udevadm control --reload || true
    # For readers that are plugged in already.
    udevadm trigger --settle --subsystem-match=hidraw || true
}

# pcscd reads its bundles and entries only as it starts.
restart_pcscd() {
    if [ ! -d /run/systemd/system ]; then
        echo "Restart pcscd for this to take effect."
        return
    fi
    systemctl --system daemon-reload || true
    # In a package's script, Debian's wrapper lets the machine's policy forbid the restart.
    if [ -n "${DPKG_MAINTSCRIPT_NAME-}" ]; then invoke=deb-systemd-invoke; else invoke=systemctl; fi
    "$invoke" "$1" pcscd.service || echo "pcscd did not restart. See: journalctl -u pcscd" >&2
}
