//! `-o OUT.zst` and `-o OUT.gz`.

use std::io::Read;

use super::pairs;
use crate::common::{Files, ground, run};

#[test]
fn a_compressed_output_is_one_stream_of_the_same_script() {
    let (files, script) = (Files::default(), pairs(300));
    let plain = ground(&script, &[]);
    for name in ["out.smt2.zst", "out.smt2.GZ"] {
        let written = |threads| {
            assert_eq!(ground(&script, &["-o", &files.path(name), "--threads", threads]), "");
            std::fs::read(files.path(name)).unwrap()
        };
        let (bytes, mut text) = (written("1"), String::new());
        assert!(bytes == written("3") && bytes.len() < plain.len() / 3);
        match name.ends_with("zst") {
            true => zstd::Decoder::new(&bytes[..]).unwrap().single_frame().read_to_string(&mut text).unwrap(),
            false => flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut text).unwrap(),
        };
        assert!(text == plain);
    }
}

#[test]
fn a_compressed_script_is_read_whole_or_refused() {
    let files = Files::default();
    for name in ["out.smt2.zst", "out.smt2.gz"] {
        let path = files.path(name);
        ground(&pairs(30).replace("(check-sat)", "(assert (not (p 29 30))) (check-sat)"), &["-o", &path]);
        assert_eq!(run(&["solve", &path], "").success(), "unsat\n");
        let bytes = std::fs::read(&path).unwrap();
        for length in [bytes.len() / 2, bytes.len() - 1] {
            let message = run(&["solve", &files.write(name, &bytes[..length])], "").failure(1);
            assert!(message.contains("cannot read") && message.contains(name), "{message}");
        }
    }
}
