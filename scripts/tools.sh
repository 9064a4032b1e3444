# shellcheck shell=bash
# Sourced by the other scripts, from the root. Installs missing programs with apt, dnf or Homebrew.

# Runs a command as root, if that takes no password.
as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo -n "$@"; fi
}

# Each argument is one system's packages, separated by spaces.
install_packages() { # APT DNF BREW
  local packages
  if command -v apt-get >/dev/null; then
    read -ra packages <<<"$1"
    [ -n "${apt_is_updated:-}" ] || as_root apt-get update -qq || return
    apt_is_updated=1
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
  elif command -v dnf >/dev/null; then
    read -ra packages <<<"$2"
    as_root dnf install -y "${packages[@]}"
  else
    read -ra packages <<<"$3"
    command -v brew >/dev/null && brew install "${packages[@]}"
  fi
}

# Unless the check passes, installs the packages. Ends the script if it still does not.
need() { # WHAT APT DNF BREW CHECK...
  "${@:5}" >/dev/null 2>&1 && return
  echo "Installing $1" >&2
  install_packages "$2" "$3" "$4" >&2 && hash -r && "${@:5}" >/dev/null 2>&1 && return
  echo "error: cannot install $1. That takes Homebrew, or apt or dnf with root or a sudo that asks for no password." >&2
  echo "Install it and run this again. apt: $2; dnf: $3; Homebrew: $4" >&2
  exit 2
}

need_pip() {
  need 'Python with pip' python3-pip python3-pip python python3 -m pip --version
}

# Each is run, since Ubuntu can have a `chromium-browser` that only asks for a snap.
has_browser() {
  local browser
  while read -r browser; do
    "$browser" --version </dev/null && return
  done <tests/browsers.txt
  return 1
}

has_gnu_objdump() {
  [[ $(objdump --help) == *--no-addresses* ]]
}

# All that the tests run, but for Rust, `cc`, Z3 and the commands that every Unix has.
need_test_tools() {
  # Homebrew keeps GNU's objdump off the path.
  if ! has_gnu_objdump 2>/dev/null && command -v brew >/dev/null; then
    PATH=$(brew --prefix)/opt/binutils/bin:$PATH
  fi
  need "GNU's objdump" binutils binutils binutils has_gnu_objdump
  need git git git git git --version
  need kill procps util-linux coreutils type -P kill
  need perl perl perl-interpreter perl type -P perl
  need tar tar tar gnu-tar type -P tar
  need gzip gzip gzip gzip type -P gzip
  need timeout coreutils coreutils coreutils type -P timeout
  need_pip
  need 'Chromium or Chrome' chromium chromium '--cask google-chrome' has_browser
}
