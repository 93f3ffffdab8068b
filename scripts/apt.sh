#!/bin/bash
# What install-packages asks of dpkg and apt. Only install_as_root changes the machine.

apt_scratch=
apt_options=()
readonly INSTALL=(install --yes --no-remove --no-install-recommends)

apt_get() {
  LC_ALL=C apt-get "${apt_options[@]}" "$@"
}

apt_cache() {
  LC_ALL=C apt-cache "${apt_options[@]}" "$@"
}

# Prints the field for each installed package that matches the pattern.
query_installed() {
  { dpkg-query --show --showformat="\${db:Status-Status} \${$2}\n" "$1" 2>/dev/null || true; } |
    sed -n 's/^installed //p' | sort -u
}

installed_packages() {
  query_installed "$1" Package
}

installed_version() {
  query_installed "$1" Version
}

is_installed() {
  [[ -n $(installed_packages "$1") ]]
}

# The versions that can be downloaded, newest first.
versions_on_offer() {
  { apt_cache madison "$1" 2>/dev/null || true; } |
    awk -v name="$1" '$1 == name && $NF == "Packages" { print $3 }'
}

is_on_offer() {
  grep -qxF -e "$2" <<<"$(versions_on_offer "$1")"
}

# Old lists name packages that are gone. A copy of them can be refreshed without root.
refresh_lists() {
  local lists
  eval "$(apt-config shell lists Dir::State::Lists/d)"
  apt_scratch=$(mktemp -d)
  # Under root, apt downloads as an account of its own.
  chmod 755 "$apt_scratch"
  mkdir -p "$apt_scratch/lists/partial"
  cp -p "$lists"/*_* "$apt_scratch/lists" 2>/dev/null || true
  cat >"$apt_scratch/apt.conf" <<END
Dir::State::Lists "$apt_scratch/lists";
Dir::Cache::pkgcache "$apt_scratch/pkgcache.bin";
Dir::Cache::srcpkgcache "";
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
END
  apt_options=(--config-file "$apt_scratch/apt.conf")
  apt_get update -qq || echo "going on with the old package lists" >&2
}

forget_lists() {
  [[ -z $apt_scratch ]] || rm -rf "$apt_scratch"
}

install_plan() {
  apt_get "${INSTALL[@]}" --simulate -o APT::Get::Show-User-Simulation-Note=false "$@" 2>&1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

can_become_root() {
  ((EUID == 0)) || { command -v sudo >/dev/null && { sudo -n true 2>/dev/null || sudo -v; }; }
}

install_as_root() {
  as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
    apt-get "${apt_options[@]}" "${INSTALL[@]}" -qq -o DPkg::Lock::Timeout=300 "$@"
}

# Usage: unpack DIRECTORY PACKAGE...  The directory appears whole or not at all.
unpack() {
  local target=$1 downloads partial file
  shift
  echo "Unpacking in $target: $*"
  downloads=$(mktemp -d -p "$apt_scratch")
  ((EUID != 0)) || chown _apt "$downloads" 2>/dev/null || true
  (cd "$downloads" && apt_get download -qq "$@")
  mkdir -p "${target%/*}"
  partial=$(mktemp -d -p "${target%/*}" .partial.XXXXXX)
  for file in "$downloads"/*.deb; do
    dpkg-deb --extract "$file" "$partial" || { rm -rf "$partial" && return 1; }
  done
  # Another run may have been quicker.
  mv -T "$partial" "$target" 2>/dev/null || rm -rf "$partial"
  [[ -d $target ]]
}
