#!/bin/sh
# Installs a release of crdcheck, after checking its checksum.
#
#   sh install.sh --from ADDRESS [--to FOLDER] [--sha256 SUM]
#
# ADDRESS is where one release's archives and its SHA256SUMS are: a URL or a folder.
# FOLDER is ./bin unless given. SUM is the archive's checksum, if you keep it yourself.
# The exit status is 3 if there is no archive to be had, and 1 if one is there but is wrong.
set -eu

from=
to=bin
expected=

fail() {
  echo "install.sh: $2" >&2
  exit "$1"
}

while [ $# -gt 0 ]; do
  [ $# -ge 2 ] || fail 2 "$1 needs a value"
  case $1 in
    --from) from=${2%/} ;;
    --to) to=$2 ;;
    --sha256) expected=$2 ;;
    *) fail 2 "there is no option $1; the options are --from, --to and --sha256" ;;
  esac
  shift 2
done
[ -n "$from" ] || fail 2 "say where the release is with --from"

program=crdcheck
case $(uname -s) in
  Linux) os=linux ;;
  Darwin) os=darwin ;;
  MINGW* | MSYS* | CYGWIN*) os=windows program=crdcheck.exe ;;
  *) fail 3 "there is no binary for $(uname -s); build one with cargo" ;;
esac
case $(uname -m) in
  x86_64 | amd64) arch=amd64 ;;
  aarch64 | arm64) arch=arm64 ;;
  *) fail 3 "there is no binary for $(uname -m); build one with cargo" ;;
esac

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Copies the release's file $1 to $2.
get() {
  case $from in
    http://* | https://*)
      if command -v curl >/dev/null; then
        curl --fail --silent --show-error --location --proto-redir =https --output "$2" "$from/$1"
      else
        wget -q -O "$2" "$from/$1"
      fi
      ;;
    *) cp -- "$from/$1" "$2" ;;
  esac || fail 3 "cannot get $from/$1; check the address"
}

get SHA256SUMS "$work/sums"
line=$(grep -E "^[0-9a-f]{64} [ *]crdcheck_[0-9A-Za-z.+-]+_${os}_$arch\.tar\.gz\$" "$work/sums" | tail -n 1)
[ -n "$line" ] || fail 3 "this release has no archive for $os on $arch; build one with cargo"
archive=crdcheck_${line#*crdcheck_}
expected=${expected:-${line%% *}}

get "$archive" "$work/archive"
if command -v sha256sum >/dev/null; then
  actual=$(sha256sum <"$work/archive")
else
  actual=$(shasum -a 256 <"$work/archive")
fi
[ "${actual%% *}" = "$expected" ] ||
  fail 1 "$archive has the checksum ${actual%% *}, not $expected, so nothing was installed"

tar -xzf "$work/archive" -C "$work" "$program"
mkdir -p -- "$to"
# The rename leaves the old program or the new one, never half of one.
cp -- "$work/$program" "$to/.$program.new"
chmod 755 "$to/.$program.new"
mv -f -- "$to/.$program.new" "$to/$program"
echo "Installed $archive as $to/$program."
