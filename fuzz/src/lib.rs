//! What the targets for scenes share: an input becomes files, which must load or be refused in one line.

use libfuzzer_sys::Corpus;
use viewcell::Scene;

/// Separates the files within one input.
const BETWEEN_FILES: &[u8] = b"\n--next file--\n";

/// Writes the parts of `input` under the `names`, and loads the first.
///
/// The content decides a file's format, so an input that has none of its format's `marks` is another target's.
pub fn load(input: &[u8], names: &[&str], marks: &[&[u8]]) -> Corpus {
    if marks.iter().all(|mark| find(input, mark).is_none()) {
        return Corpus::Reject;
    }
    // A model may read the folders beside its own, so it gets none.
    let outer = tempfile::tempdir().expect("a temporary folder");
    let (folder, mut rest) = (outer.path().join("model"), input);
    std::fs::create_dir(&folder).expect("a writable folder");
    for name in names {
        let end = find(rest, BETWEEN_FILES).unwrap_or(rest.len());
        std::fs::write(folder.join(name), &rest[..end]).expect("a writable folder");
        rest = rest.get(end + BETWEEN_FILES.len()..).unwrap_or_default();
    }
    if let Err(error) = Scene::load(folder.join(names[0])) {
        let message = error.to_string();
        assert!(message.contains(names[0]) && !message.contains('\n'), "{message}");
    }
    Corpus::Keep
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}
