# shellcheck shell=bash
# What the checks of installations share. They read this file from the top of the checkout.
. tools/toolchain.sh

overlap=tests/data/water-280-overlap.mtx.gz

# Makes $scratch, a folder that goes when the script ends.
make_scratch() {
  scratch=$(mktemp -d -p /var/tmp)
  trap 'rm -rf --one-file-system "$scratch"' EXIT
  chmod 755 "$scratch"
}

# new_root FOLDER [RELEASE]: a Debian with nothing but apt, and this host's way to the network. Each
# release is made once, and kept in build/roots.
new_root() {
  local release=${2:-bookworm}
  local made=build/roots/$release
  if [[ ! -f $made.done ]]; then
    tools/setup clean-root
    rm -rf --one-file-system "$made"
    mkdir -p build/roots
    debootstrap --variant=minbase "$release" "$made" >/dev/null
    rm -f "$made"/var/cache/apt/archives/*.deb
    touch "$made.done"
  fi
  cp -a "$made" "$1"
  apt-config dump | sed -n '/^Acquire::https\?::Proxy/p' >"$1/etc/apt/apt.conf.d/proxy"
  cp -L /etc/hosts /etc/resolv.conf "$1/etc"
  install -D -m 644 "$overlap" "$1/work/S.mtx.gz"
}

# in_root FOLDER COMMAND...: the mounts and every process end with the command.
in_root() {
  # shellcheck disable=SC2016
  unshare --pid --fork --kill-child --mount sh -ec '
    mount --bind "$0" "$0"
    mount -t proc proc "$0/proc"
    mount -t sysfs -o ro sysfs "$0/sys"
    mount -t tmpfs tmpfs "$0/dev/shm"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$0/dev/pts"
    cd "$0"
    pivot_root . mnt
    umount --lazy /mnt
    exec env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$@"' "$@"
}

# add_user FOLDER: the account "user", with micromamba and this host's trust in certificates.
add_user() {
  in_root "$1" useradd --create-home user
  install "$(command -v micromamba)" "$1/usr/local/bin" || die "this check needs micromamba on PATH"
  install -D -m 644 {,"$1"}/etc/ssl/certs/ca-certificates.crt
}

# as_user FOLDER SCRIPT: runs it in that account's home.
as_user() {
  in_root "$1" setpriv --reuid=user --regid=user --clear-groups --no-new-privs env --chdir=/home/user \
    HOME=/home/user USER=user {SSL_CERT_FILE,PIP_CERT}=/etc/ssl/certs/ca-certificates.crt bash -ec "$2"
}

# add_packages FOLDER PACKAGE...
add_packages() {
  in_root "$1" apt-get -qq update
  in_root "$1" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${@:2}" \
    >"$1/tmp/apt.log" 2>&1 || { tail "$1/tmp/apt.log" && false; }
}

# Passes on the output of a main job, and fails unless its bound is at most 1e-6.
bounded() { awk '{ print } /^error bound/ { ok = $3 > 0 && $3 <= 1e-6 } END { exit !ok }'; }

# The main job on the matrix that new_root has put there.
# shellcheck disable=SC2034
main_job="quadmul multiply /work/S.mtx.gz /work/S.mtx.gz --sigma 1e-6"
