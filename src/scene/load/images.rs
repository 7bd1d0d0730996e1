//! Decodes a scene's images, on all cores. One that is missing or damaged costs only its texture.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;
use std::sync::Arc;

use basisu::{DecodeFlags, SourceFormat, TargetFormat, Transcoder};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits, RgbaImage};

use super::{At, Budget, Damage, Fault, Loader, Parsed, Scalar, Wanted, files, limits};

const KTX2: &[u8] = b"\xabKTX 20\xbb";
/// A decoder may take this much beside the file and the pixels: the longest row, and a colour profile. Without a bound
/// it would inflate any profile, and make room for a frame that is larger than its picture.
const SPARE_BYTES: u64 = 16 * limits::IMAGE_SIDE.most;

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

#[derive(Clone)]
pub(super) struct Decoded {
    pub image: Arc<RgbaImage>,
    /// Whether anything shows through it.
    pub has_alpha: bool,
}

impl Decoded {
    pub fn new(image: RgbaImage) -> Self {
        Self { has_alpha: image.pixels().any(|pixel| pixel[3] < u8::MAX), image: Arc::new(image) }
    }
}

/// Those of the `wanted` images that can be read, each read once. There is room for all before any is decoded.
pub(super) fn read_all<'a, K: Copy + Ord + Send>(
    wanted: impl IntoIterator<Item = K>,
    fetch: impl Fn(K, &Loader) -> Encoded<'a>,
    loader: &mut Loader,
) -> Parsed<BTreeMap<K, Decoded>> {
    let (mut seen, mut images) = (BTreeSet::new(), vec![]);
    for key in wanted.into_iter().filter(|&key| seen.insert(key)) {
        let Encoded { name, bytes } = fetch(key, loader);
        match bytes.and_then(|bytes| make_room(&bytes, loader.budget).map(|()| bytes)).at(&name) {
            Err(cause) if cause.is_fatal() => return Err(cause),
            Err(cause) => loader.notes.add(Damage::BadTexture, cause),
            Ok(bytes) => images.push((key, name, bytes)),
        }
    }
    let decoded = loader.in_parallel("decoding images", images, |(key, name, bytes), notes| {
        let image = if bytes.starts_with(KTX2) { transcoded(&bytes) } else { decoded(&bytes).map_err(Fault::of) };
        Ok(image.at(name).map(|it| (key, Decoded::new(it))).map_err(|cause| notes.add(Damage::BadTexture, cause)))
    })?;
    Ok(decoded.into_iter().flatten().collect())
}

fn make_room(bytes: &[u8], budget: &Budget) -> Parsed<()> {
    /// Inflating a byte takes this many times less than parsing one.
    const INFLATED_A_BYTE: u64 = 16;
    // Any number of images may be the same bytes.
    budget.charge(bytes.len() as u64 + SPARE_BYTES / INFLATED_A_BYTE)?;
    let field =
        |kind: Scalar, byte: usize| kind.at(bytes, byte / kind.size()).map(|it| it as u64).ok_or("is cut short");
    let [width, height, inflated] = match bytes.starts_with(KTX2) {
        true => [field(Scalar::U32, 20)?, field(Scalar::U32, 24)?, field(Scalar::U64, 96)?],
        false => match decoder(bytes).map(|it| it.dimensions()) {
            Ok((width, height)) => [width.into(), height.into(), 0],
            Err(error) if image::guess_format(bytes).is_ok() => return Err(Fault::of(error)),
            Err(_) => return Err("is not PNG, JPEG, WebP, KTX2, BMP or TGA".into()),
        },
    };
    if width == 0 || height == 0 {
        return Err("has no pixels".into());
    }
    limits::IMAGE_SIDE.check(width.max(height))?;
    budget.claim(4 * width * height).and(budget.charge(inflated))
}

fn decoded(bytes: &[u8]) -> image::ImageResult<RgbaImage> {
    let mut decoder = decoder(bytes)?;
    decoder.set_limits(taking(decoder.total_bytes()))?;
    DynamicImage::from_decoder(decoder).map(DynamicImage::into_rgba8)
}

fn taking(bytes: u64) -> Limits {
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(bytes + SPARE_BYTES);
    limits
}

/// The largest level of a KTX2 file in Basis Universal, which is what glTF allows.
fn transcoded(bytes: &[u8]) -> Parsed<RgbaImage> {
    let fault = |error| Fault::of(format_args!("is damaged, or not Basis Universal ({error:?})"));
    let texture = Transcoder::new(bytes).map_err(fault)?;
    // Some of the others have streams that may inflate to gigabytes, whatever the size of the picture.
    if !matches!(texture.source_format(), SourceFormat::Etc1s | SourceFormat::UastcLdr) {
        return Err("is not ETC1S or UASTC".into());
    }
    let (width, height) = texture.base_dimensions();
    let pixels = texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(fault)?;
    RgbaImage::from_raw(width, height, pixels).ok_or("is cut short".into())
}

/// TGA is the one format without a signature. Its second and third bytes take few values.
fn decoder(bytes: &[u8]) -> image::ImageResult<impl ImageDecoder> {
    let mut reader = ImageReader::new(Cursor::new(bytes));
    // A chunk is gathered in a buffer that doubles, and then copied.
    reader.limits(taking(3 * bytes.len() as u64));
    if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) {
        reader.set_format(ImageFormat::Tga);
    } else if let Ok(format) = image::guess_format(bytes) {
        reader.set_format(format);
    }
    reader.into_decoder()
}
