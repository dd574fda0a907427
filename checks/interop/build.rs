//! Builds the programs that drive the C peers. Each is a process of its own, so no Rust here is `unsafe`.

use std::process::Command;

fn main() {
    let flags = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"];
    for name in ["peer", "gnb", "control"] {
        let (source, out) =
            (format!("imb/{name}.c"), std::env::var("OUT_DIR").expect("cargo sets it") + "/imb-" + name);
        let status = Command::new("gcc").args(flags).args([&source, "-lIPSec_MB", "-lcrypto", "-o", &out]).status();
        assert!(status.is_ok_and(|status| status.success()), "this needs gcc, libipsec-mb-dev and libssl-dev");
        println!("cargo::rustc-env=IMB_{}={out}", name.to_uppercase());
        println!("cargo::rerun-if-changed={source}");
    }
}
