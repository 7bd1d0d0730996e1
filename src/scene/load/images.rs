//! Decodes a scene's images, on all cores. One that is missing or damaged costs only its texture.

use std::borrow::Cow;
use std::io::Cursor;
use std::sync::Arc;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::{DynamicImage, ImageFormat, ImageReader, RgbaImage};
use rayon::prelude::*;

use super::{At, Damage, Fault, Loader, Parsed, Scalar, Wanted, files, limits};

const KTX2: &[u8] = b"\xabKTX 20\xbb";

pub(super) struct Encoded<'a> {
    /// What to call it in a message.
    pub name: String,
    pub bytes: Parsed<Cow<'a, [u8]>>,
}

impl Encoded<'_> {
    pub fn fetched(uri: &str, loader: &Loader) -> Self {
        Self { name: files::name_of(uri).into(), bytes: loader.fetch(uri, Wanted::Picture).map(Into::into) }
    }
}

/// The images in the same order. All sizes are checked against the limits before any image is decoded.
pub(super) fn decode_all(mut images: Vec<Encoded>, loader: &mut Loader) -> Parsed<Vec<Option<Arc<RgbaImage>>>> {
    for Encoded { name, bytes } in &mut images {
        match bytes.as_deref().map_err(Clone::clone).and_then(size) {
            Ok([x, y]) => limits::IMAGE_SIDE.check(x.max(y)).and_then(|()| loader.budget.claim(4 * x * y)).at(name)?,
            Err(cause) => *bytes = Err(cause),
        }
    }
    loader.budget.check()?;
    let job = loader.job;
    job.begin("decoding images", images.len());
    let decode = |Encoded { name, bytes }| {
        let image = bytes.and_then(|bytes| {
            job.advance(1)?;
            if bytes.starts_with(KTX2) {
                return transcoded(&bytes);
            }
            let mut reader = reader(&bytes);
            reader.no_limits();
            reader.decode().map(DynamicImage::into_rgba8).map_err(Fault::of)
        });
        image.map(Arc::new).at(&name)
    };
    let decoded: Vec<_> = images.into_par_iter().map(decode).collect();
    Ok(decoded.into_iter().map(|image| image.map_err(|at| loader.notes.add(Damage::BadTexture, at)).ok()).collect())
}

/// Whether anything shows through the image.
pub(super) fn has_alpha(image: &RgbaImage) -> bool {
    image.pixels().any(|pixel| pixel[3] < u8::MAX)
}

fn size(bytes: &[u8]) -> Parsed<[u64; 2]> {
    let word = |index| Scalar::U32.at(bytes, index).map(|word| word as u32).ok_or("is cut short");
    let size = match bytes.starts_with(KTX2) {
        true => (word(5)?, word(6)?),
        false => reader(bytes).into_dimensions().map_err(|error| match image::guess_format(bytes) {
            Ok(_) => error.to_string(),
            Err(_) => "is not PNG, JPEG, WebP, KTX2, BMP or TGA".into(),
        })?,
    };
    if size.0 == 0 || size.1 == 0 { Err("has no pixels".into()) } else { Ok([size.0.into(), size.1.into()]) }
}

/// The largest level of a KTX2 file in Basis Universal, which is what glTF allows.
fn transcoded(bytes: &[u8]) -> Parsed<RgbaImage> {
    let fault = |error| Fault::of(format_args!("is damaged, or not Basis Universal ({error:?})"));
    let texture = Transcoder::new(bytes).map_err(fault)?;
    let (width, height) = texture.base_dimensions();
    let pixels = texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(fault)?;
    RgbaImage::from_raw(width, height, pixels).ok_or("is cut short".into())
}

/// TGA is the one format without a signature. Its second and third bytes take few values.
fn reader(bytes: &[u8]) -> ImageReader<Cursor<&[u8]>> {
    let mut reader = ImageReader::new(Cursor::new(bytes));
    if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) {
        reader.set_format(ImageFormat::Tga);
    } else if let Ok(format) = image::guess_format(bytes) {
        reader.set_format(format);
    }
    reader
}
