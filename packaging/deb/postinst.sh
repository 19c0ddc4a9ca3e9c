# shellcheck shell=sh
if [ "$1" = configure ] && [ -z "${DPKG_ROOT-}" ]; then
    # Only the first time: the owner may have decided otherwise since.
    if [ -z "${2-}" ]; then start_at_boot; fi
    after_install
fi
