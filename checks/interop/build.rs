//! Builds the program that drives ipsec-mb. It is a process of its own, so no Rust here is `unsafe`.

use std::process::Command;

fn main() {
    let out = std::env::var("OUT_DIR").expect("cargo sets it") + "/imb-peer";
    let flags = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"];
    let status = Command::new("gcc").args(flags).args(["imb/peer.c", "-lIPSec_MB", "-o", &out]).status();
    assert!(status.is_ok_and(|status| status.success()), "this needs gcc and Debian's libipsec-mb-dev");
    println!("cargo::rustc-env=IMB_PEER={out}");
    println!("cargo::rerun-if-changed=imb/peer.c");
}
