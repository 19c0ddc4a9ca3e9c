# shellcheck shell=sh
# The contents of Debian packages, without installing them and without root.

# Usage: use_fresh_lists FOLDER
# From now on apt has package lists of its own there. The system's may be missing, or name versions that are gone.
use_fresh_lists() {
    mkdir -p "$1/lists/partial"
    cat >"$1/apt.conf" <<END
Dir::State::Lists "$1/lists";
Dir::Cache "$1";
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Acquire::Retries "3";
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
END
    export APT_CONFIG="$1/apt.conf"
    # The option is read after the system's settings, so that it clears their hooks. A source that fails may not matter.
    apt-get update --quiet --config-file "$APT_CONFIG" || true
}

# Usage: unpack_packages FOLDER PACKAGE...
# The folder appears whole or not at all.
unpack_packages() (
    folder=$1
    shift
    rm -rf "$folder.new"
    mkdir -p "$folder.new/debs"
    (cd "$folder.new/debs" && apt-get download --quiet "$@")
    for package in "$folder.new"/debs/*.deb; do
        dpkg-deb --extract "$package" "$folder.new"
    done
    rm -rf "$folder.new/debs" "$folder"
    mv "$folder.new" "$folder"
)
