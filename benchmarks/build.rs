//! Builds the workloads for ADOL-C, where Debian's `libadolc-dev` is installed.

const SOURCE: &str = "src/bin/speed/adolc.cpp";

fn main() {
    println!("cargo::rustc-check-cfg=cfg(adolc)\ncargo::rerun-if-changed={SOURCE}");
    if std::path::Path::new("/usr/include/adolc/adolc.h").exists() {
        cc::Build::new().cpp(true).warnings(false).file(SOURCE).compile("workloads");
        println!("cargo::rustc-cfg=adolc\ncargo::rustc-link-arg-bin=speed=-ladolc");
    }
}
