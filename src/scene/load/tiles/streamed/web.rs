//! The HTTP client. It follows redirects itself, so that the user's headers reach no other origin.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use flate2::read::MultiGzDecoder;
use rustc_hash::FxHashMap;
use ureq::http::{HeaderName, HeaderValue, Response, header};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body};

use super::address::Address;
use crate::scene::load::files::Remote;
use crate::scene::load::format::Watched;
use crate::scene::load::{Fault, Parsed, Progress};
use crate::threads::locked;

/// As many as browsers allow.
const MOST_REDIRECTS: usize = 20;
/// Connections to one host: more than a streamer has requests.
const KEPT_ALIVE: usize = 8;
/// The pauses before a busy or faulty server is asked again. After them, the streamer's longer ones take over.
const PAUSES_MS: [u64; 3] = [250, 500, 1000];
/// A request that waits is cancelled within this time.
const GLANCE: Duration = Duration::from_millis(20);

/// How much one file may cost.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// For a connection, for each piece of an answer, and for a server that names a time to come back.
    pub silence: Duration,
    /// For all of an answer.
    pub whole: Duration,
    /// Once it is unpacked.
    pub most_bytes: u64,
}

pub(super) struct Web {
    agent: Agent,
    /// The origin that gets the `headers`.
    home: String,
    headers: Vec<(HeaderName, HeaderValue)>,
    patience: Patience,
    /// Of the answers' bodies, as they were sent.
    pub bytes: AtomicU64,
    /// By origin, the time that `Retry-After` has named.
    closed_until: Mutex<FxHashMap<String, Instant>>,
    /// Where redirects have led, by the folder of the file that was asked for. Its names start from there.
    moved: Mutex<FxHashMap<PathBuf, Address>>,
}

enum Answer {
    Body(Vec<u8>),
    Moved(Address),
    /// Another try may do better.
    Later(Fault),
}

impl Web {
    /// Each of `headers` is `NAME: VALUE`.
    pub fn new(home: &Address, headers: &[String], patience: Patience) -> Parsed<Self> {
        let parse = |line: &String| {
            let (name, value) = line.split_once(':')?;
            Some((name.trim().parse().ok()?, value.trim().parse().ok()?))
        };
        let headers = headers.iter().map(parse).collect::<Option<_>>().ok_or("a --header is not 'NAME: VALUE'")?;
        let host = home.origin.split("//").nth(1).unwrap_or_default();
        let is_local = ["localhost", "127.0.0.1", "[::1]"]
            .iter()
            .any(|own| host.strip_prefix(own).is_some_and(|port| port.is_empty() || port.starts_with(':')));
        let config = Agent::config_builder()
            .proxy(ureq::Proxy::try_from_env().filter(|_| !is_local))
            .tls_config(tls()?)
            .user_agent(concat!("viewcell/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("gzip")
            .http_status_as_error(false)
            .max_redirects(0)
            .max_idle_connections_per_host(KEPT_ALIVE)
            .timeout_connect(Some(patience.silence))
            .timeout_per_read(Some(patience.silence))
            .timeout_global(Some(patience.whole));
        let (bytes, closed_until, moved) = Default::default();
        Ok(Self {
            agent: config.build().into(),
            home: home.origin.clone(),
            headers,
            patience,
            bytes,
            closed_until,
            moved,
        })
    }

    fn ask(&self, address: &Address, job: Progress) -> Parsed<Answer> {
        while let Some(left) = self.closed_for(address) {
            if left > self.patience.silence {
                return Err(format!("the server asks for a pause of {} s", left.as_secs()).into());
            }
            pause(left, job)?;
        }
        let headers = self.headers.iter().filter(|_| address.origin == self.home);
        let request =
            headers.fold(self.agent.get(address.in_full()), |request, (name, value)| request.header(name, value));
        let response = match job.advance(0).map(|()| request.call())? {
            Ok(response) => response,
            Err(error @ ureq::Error::Io(_)) => return Ok(Answer::Later(fault_of(error))),
            Err(error) => return Err(fault_of(error)),
        };
        let (status, text_of) = (response.status(), |name| response.headers().get(name)?.to_str().ok());
        let refusal = || Fault::of(format_args!("the server answers {status}"));
        match status.as_u16() {
            200 | 203 => self.body_of(response, job).map(Answer::Body),
            301..=303 | 307 | 308 => address.join(text_of(header::LOCATION).ok_or_else(refusal)?).map(Answer::Moved),
            429 | 500..=599 => {
                let until = text_of(header::RETRY_AFTER).and_then(|text| Instant::now().checked_add(wait_of(text)?));
                locked(&self.closed_until).extend(until.map(|until| (address.origin.clone(), until)));
                Ok(Answer::Later(refusal()))
            }
            _ => Err(refusal()),
        }
    }

    fn closed_for(&self, address: &Address) -> Option<Duration> {
        locked(&self.closed_until).get(&address.origin)?.checked_duration_since(Instant::now())
    }

    fn body_of(&self, response: Response<Body>, job: Progress) -> Parsed<Vec<u8>> {
        let most = self.patience.most_bytes;
        let oversized =
            || format!("is larger than {} KiB, the limit that --memory-mb sets for one file", most >> 10).into();
        if response.body().content_length().is_some_and(|length| length > most) {
            return Err(oversized());
        }
        let is_packed = response.headers().get(header::CONTENT_ENCODING).is_some_and(|it| it == "gzip");
        let mut sent = Watched(response.into_body().into_reader().take(most + 1), |count| {
            self.bytes.fetch_add(count as u64, Relaxed);
            job.advance(0)
        });
        let mut bytes = vec![];
        let outcome = match is_packed {
            true => MultiGzDecoder::new(&mut sent).take(most + 1).read_to_end(&mut bytes),
            false => sent.read_to_end(&mut bytes),
        };
        job.advance(0)?;
        if bytes.len() as u64 > most {
            return Err(oversized());
        }
        outcome.map(|_| bytes).map_err(|error| fault_of(error.into()))
    }
}

impl Remote for Web {
    fn find(&self, folder: &Path, name: &str) -> Parsed<PathBuf> {
        let moved = locked(&self.moved).get(folder).cloned();
        Ok(moved.map_or_else(|| Address::of_folder(folder), Ok)?.join(name)?.to_path())
    }

    fn read(&self, path: &Path, job: Progress) -> Parsed<Vec<u8>> {
        let folder = path.parent().unwrap_or(path);
        let (mut address, mut pauses, mut redirects) = (Address::of_folder(folder)?, PAUSES_MS.into_iter(), 0);
        loop {
            match self.ask(&address, job)? {
                Answer::Body(bytes) => {
                    locked(&self.moved).extend((redirects > 0).then(|| (folder.to_owned(), address)));
                    return Ok(bytes);
                }
                Answer::Moved(_) if redirects == MOST_REDIRECTS => return Err("is redirected without end".into()),
                Answer::Moved(to) => (address, redirects) = (to, redirects + 1),
                Answer::Later(fault) => pause(Duration::from_millis(pauses.next().ok_or(fault)?), job)?,
            }
        }
    }
}

fn pause(time: Duration, job: Progress) -> Parsed<()> {
    let began = Instant::now();
    while let Some(left) = time.checked_sub(began.elapsed()) {
        job.advance(0)?;
        std::thread::sleep(left.min(GLANCE));
    }
    Ok(())
}

/// `Retry-After` holds seconds or a date.
fn wait_of(text: &str) -> Option<Duration> {
    let until_date = || httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok();
    text.trim().parse().ok().map(Duration::from_secs).or_else(until_date)
}

/// Some of the client's messages quote the URL, with its key.
fn fault_of(error: ureq::Error) -> Fault {
    match error {
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => "is not a URL".into(),
        ureq::Error::Timeout(_) => "the server takes too long".into(),
        ureq::Error::Io(error) => error.into(),
        other => Fault::of(other),
    }
}

/// The system's own TLS, with its certificates.
#[cfg(any(windows, target_os = "macos"))]
fn tls() -> Parsed<TlsConfig> {
    Ok(TlsConfig::builder().provider(ureq::tls::TlsProvider::NativeTls).root_certs(RootCerts::PlatformVerifier).build())
}

/// Mozilla's certificates, or those in the file that `SSL_CERT_FILE` names.
#[cfg(not(any(windows, target_os = "macos")))]
fn tls() -> Parsed<TlsConfig> {
    use crate::scene::load::At;
    let certificate = |item| if let Ok(ureq::tls::PemItem::Certificate(it)) = item { Some(it) } else { None };
    let file = std::env::var_os("SSL_CERT_FILE").filter(|file| !file.is_empty());
    let own = file.map(std::fs::read).transpose().at("SSL_CERT_FILE")?;
    let roots = own
        .map_or(RootCerts::WebPki, |pem| ureq::tls::parse_pem(&pem).filter_map(certificate).collect::<Vec<_>>().into());
    #[allow(deprecated, reason = "it lacks post-quantum key exchange, but the provider that has it builds for minutes")]
    let provider = rustls::crypto::ring::default_provider().into();
    Ok(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots).build())
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::net::TcpListener;

    use super::*;
    use crate::Job;

    /// What comes of a server that sends `head`, and then `drip` again and again for as long as anyone listens.
    fn fault_from(head: &'static str, drip: &'static str, job: Job, cancels: bool) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = Address::parse(&format!("http://{}/a.glb", listener.local_addr().unwrap())).unwrap();
        let watched = job.clone();
        std::thread::spawn(move || {
            let mut line = listener.accept().unwrap().0;
            let _ = line.read(&mut [0; 4096]).and(line.write_all(head.as_bytes()));
            cancels.then(|| watched.cancel());
            while !drip.is_empty() && line.write_all(drip.as_bytes()).is_ok() {
                std::thread::sleep(GLANCE);
            }
            let _ = line.read(&mut [0]);
        });
        let time = Duration::from_millis(if cancels { 60_000 } else { 300 });
        let web = Web::new(&address, &[], Patience { silence: time, whole: 2 * time, most_bytes: 1 << 20 }).unwrap();
        web.read(&address.to_path(), Progress::new(&job)).unwrap_err().to_string()
    }

    #[test]
    fn a_silent_or_dripping_server_is_given_up_and_a_request_can_be_cancelled() {
        const HEAD: &str = "HTTP/1.1 200 OK\r\n\r\n";
        for (head, drip) in [("", ""), (HEAD, ""), (HEAD, "x")] {
            assert_eq!(fault_from(head, drip, Job::default(), false), "the server takes too long", "{head:?} {drip:?}");
        }
        assert_eq!(fault_from(HEAD, "x", Job::default(), true), "cancelled");
    }

    #[test]
    fn a_pause_is_given_in_seconds_or_as_a_date() {
        let in_an_hour = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3600));
        assert!(wait_of(&in_an_hour).is_some_and(|wait| wait.as_secs().abs_diff(3600) < 600));
        assert_eq!([wait_of(" 7"), wait_of("soon")], [Some(Duration::from_secs(7)), None]);
    }
}
