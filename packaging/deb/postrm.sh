# shellcheck shell=sh
if [ -z "${DPKG_ROOT-}" ]; then
    case $1 in
    remove) after_removal ;;
    purge) forget_start_at_boot ;;
    esac
fi
