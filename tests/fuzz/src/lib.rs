//! What the fuzz targets share.

/// Makes a target of the function of that name in `crdcheck::fuzzing`.
#[macro_export]
macro_rules! target {
    ($hook:ident) => {
        libfuzzer_sys::fuzz_target!(init: $crate::stay_on_this_thread(), |bytes: &[u8]| {
            crdcheck::fuzzing::$hook(&String::from_utf8_lossy(bytes));
        });
    };
}

/// Parallel work would make the coverage of one input differ from run to run.
pub fn stay_on_this_thread() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    pool.build_global().expect("nothing has used rayon yet");
}
