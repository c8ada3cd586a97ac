# Sourced after common.sh by checks that build for bare metal and boot the result.

# Defines bare_cargo, which is cargo for the named targets. Where rustup cannot add them, Debian's
# Rust builds `core` for them from source, and the host toolchain lends its linker.
need_targets() {
    if timeout 60 rustup target add "$@" >/dev/null 2>&1; then
        bare_cargo() { cargo "$@"; }
        return
    fi
    need_packages rustc-web cargo-web rust-web-src
    linkers=$(rustc --print target-libdir)/../bin
    bare_cargo() {
        PATH=/usr/bin:$PATH:$linkers RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            /usr/bin/cargo -Zbuild-std=core "$@"
    }
}

# Defines qemu, which runs `qemu-system-$1`. If QEMU is missing it is unpacked under target/,
# since installing it can remove a newer qemu-utils.
need_qemu() {
    if command -v qemu-system-arm qemu-system-riscv64 | grep -c . | grep -qx 2; then
        qemu() { timeout 120 "qemu-system-$1" "${@:2}"; }
        return
    fi
    qemu_root=$target/qemu
    if [[ ! -e $qemu_root/complete ]]; then
        local as_root=() packages package
        ((EUID == 0)) || as_root=(sudo)
        "${as_root[@]}" apt-get update -qq
        mapfile -t packages < <(apt-get install --simulate --no-install-recommends \
            qemu-system-arm qemu-system-misc | awk '$1 == "Inst" { print $2 }')
        mkdir -p "$qemu_root"
        (cd "$qemu_root" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" "${packages[@]}")
        for package in "$qemu_root"/*.deb; do
            dpkg --extract "$package" "$qemu_root"
            rm "$package"
        done
        touch "$qemu_root/complete"
    fi
    qemu() {
        local libraries=lib/$(uname -m)-linux-gnu
        LD_LIBRARY_PATH=$qemu_root/usr/$libraries:$qemu_root/$libraries \
            timeout 120 "$qemu_root/usr/bin/qemu-system-$1" "${@:2}"
    }
}
