//! QUIC between UE and UPF on a derived PSK, with no certificate. Copy from here.
//!
//! The PSKs are **study mechanisms, not 3GPP standards**. sec5g gives the key and its id; multipath is the
//! QUIC stack's job, and this test uses one path.

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use s2n_quic::provider::limits::Limits;
use s2n_quic::provider::tls::s2n_tls::{Client as TlsClient, Server as TlsServer};
use s2n_quic::{Client, Server, client::Connect};
use s2n_tls::callbacks::{ClientHelloCallback, ConnectionFuture};
use s2n_tls::config::{self, Config, ConnectionInitializer};
use s2n_tls::connection::Connection;
use s2n_tls::events::{EventSubscriber, HandshakeEvent};
use sec5g::aka::{AmfField, Milenage, Opc, Sqn, SubscriberKey, Usim, Vector};
use sec5g::id::{Abba, NasCount, PduSessionId, Snn, Supi};
use sec5g::kdf::FunctionCodes;
use sec5g::keys::{KAmf, Rand};
use sec5g::psk::{Psk, Upf};
use sec5g_upf::{PskStore, Time};
use tls_parser::TlsExtension;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

type Pending = Result<Option<Pin<Box<dyn ConnectionFuture>>>, s2n_tls::error::Error>;

fn tls_config() -> Result<config::Builder> {
    let mut builder = Config::builder();
    builder.with_system_certs(false)?.enable_quic()?;
    builder.set_security_policy(&s2n_tls::security::DEFAULT_TLS13)?.set_application_protocol_preference([b"h3"])?;
    Ok(builder)
}

fn append(connection: &mut Connection, psk: &Psk) -> Pending {
    let mut external = s2n_tls::psk::Psk::builder()?;
    external.set_identity(psk.id().map_or(&[], |id| id.as_bytes()))?.set_secret(psk.expose_secret())?;
    external.set_hmac(s2n_tls::enums::PskHmac::SHA256)?;
    connection.append_psk(&external.build()?).map(|()| None)
}

/// The UE offers its one PSK.
struct Offer(Psk);

impl ConnectionInitializer for Offer {
    fn initialize_connection(&self, connection: &mut Connection) -> Pending {
        append(connection, &self.0)
    }
}

/// The UPF's keys and clock, and how its last handshake went.
#[derive(Clone)]
struct Proxy(Arc<Mutex<(PskStore, Time, String)>>);

impl ClientHelloCallback for Proxy {
    /// With no key for the id, and no certificate to fall back on, the handshake fails.
    fn on_client_hello(&self, connection: &mut Connection) -> Pending {
        let (hello, (store, now, _)) = (connection.client_hello()?.raw_message()?, &*self.0.lock().unwrap());
        match first_offered_id(&hello).and_then(|id| store.by_id(id, *now)) {
            Some((_session, psk)) => append(connection, psk),
            None => Err(s2n_tls::error::Error::application("unknown PSK id".into())),
        }
    }
}

impl EventSubscriber for Proxy {
    fn on_handshake_event(&self, connection: &Connection, _: &HandshakeEvent) {
        let (messages, group) =
            (connection.handshake_type().unwrap_or_default(), connection.selected_key_exchange_group());
        self.0.lock().unwrap().2 = format!("{messages} with {}", group.unwrap_or("no key exchange"));
    }
}

/// RFC 8446 4.2.11: the list's length, then the first identity's.
fn first_offered_id(hello: &[u8]) -> Option<&[u8]> {
    let (_, hello) = tls_parser::parse_tls_handshake_client_hello(hello).ok()?;
    let (_, extensions) = tls_parser::parse_tls_client_hello_extensions(hello.ext?).ok()?;
    let TlsExtension::PreSharedKey([_, _, high, low, rest @ ..]) = extensions.last()? else { return None };
    rest.get(..u16::from_be_bytes([*high, *low]).into())
}

/// An echo server on loopback.
fn serve(proxy: &Proxy) -> Result<SocketAddr> {
    let mut tls = tls_config()?;
    tls.set_client_hello_callback(proxy.clone())?.set_event_subscriber(proxy.clone())?;
    let mut server =
        Server::builder().with_tls(TlsServer::from_loader(tls.build()?))?.with_io("127.0.0.1:0")?.start()?;
    let address = server.local_addr()?;
    tokio::spawn(async move {
        while let Some(mut connection) = server.accept().await {
            tokio::spawn(async move {
                while let Ok(Some(stream)) = connection.accept_bidirectional_stream().await {
                    let (mut from, mut to) = stream.split();
                    tokio::io::copy(&mut from, &mut to).await.and(to.shutdown().await).ok();
                }
            });
        }
    });
    Ok(address)
}

async fn echo(server: SocketAddr, psk: &Psk) -> Result<Vec<u8>> {
    let mut tls = tls_config()?;
    tls.set_connection_initializer(Offer(psk.clone()))?;
    // A refusal may show only as silence.
    let limits = Limits::new().with_max_handshake_duration(Duration::from_secs(3))?;
    let client = Client::builder()
        .with_tls(TlsClient::from_loader(tls.build()?))?
        .with_limits(limits)?
        .with_io("127.0.0.1:0")?
        .start()?;
    let mut connection = client.connect(Connect::new(server).with_server_name("upf.example")).await?;
    let (mut stream, mut echoed) = (connection.open_bidirectional_stream().await?, Vec::new());
    stream.write_all(b"user data").await?;
    stream.shutdown().await?;
    stream.read_to_end(&mut echoed).await?;
    Ok(echoed)
}

fn supi() -> Supi {
    "imsi-001010000000001".parse().unwrap()
}

/// The UE's K_AMF and the network's, each from its own side of 5G AKA.
fn authenticate() -> Result<[KAmf; 2]> {
    let mut milenage = Milenage::with_opc(&SubscriberKey::new(&[1; 16]), &Opc::new(&[2; 16]));
    let snn = Snn::new("001-01".parse()?);
    let vector = Vector::generate(&mut milenage, &snn, Rand([3; 16]), Sqn::new(32)?, AmfField::FIVE_G)?;
    let response = Usim::new(milenage, Sqn::new(0)?).authenticate(&snn, &vector.rand, &vector.autn)?;
    Ok([response.k_ausf, vector.k_ausf].map(|k_ausf| k_ausf.k_seaf(&snn).k_amf(&supi(), Abba::INITIAL)))
}

async fn life_cycle(derive: impl Fn(&KAmf, PduSessionId, NasCount) -> Psk) -> Result<()> {
    const SEID: u64 = 7;
    let ([ue, network], session) = (authenticate()?, PduSessionId::new(5)?);
    let proxy = Proxy(Arc::new(Mutex::new((PskStore::new(10), Time(0), String::new()))));
    let (server, upf) = (serve(&proxy)?, || proxy.0.lock().unwrap());
    // Another subscriber's key is there too, so the id has to pick.
    upf().0.insert(1, &KAmf::new(&[9; 32]).upf_psk(session, NasCount::ZERO, None, &FunctionCodes::DEFAULT))?;

    let first = derive(&ue, session, NasCount::new(3)?);
    upf().0.insert(SEID, &derive(&network, session, NasCount::new(3)?))?;
    assert_eq!(echo(server, &first).await?, b"user data");
    // s2n-tls calls a handshake with a certificate a FULL_HANDSHAKE.
    let handshake = upf().2.to_lowercase();
    let (messages, group) = handshake.split_once(" with ").context("no handshake")?;
    assert!(messages.contains("negotiated") && !messages.contains("full_handshake"), "{handshake}");
    assert!(group.contains("x25519") || group.contains("secp"), "{handshake}");

    // After idle, the uplink NAS COUNT has moved on. The old id works for the overlap, if it differs.
    let second = derive(&ue, session, NasCount::new(4)?);
    upf().0.rekey(SEID, &derive(&network, session, NasCount::new(4)?), Duration::from_secs(5), Time(0))?;
    assert_eq!(echo(server, &second).await?, b"user data");
    assert_eq!(echo(server, &first).await.is_ok(), first.id() != second.id());

    upf().1 = Time(5000);
    let wrong_key = Psk::new(&[0x55; 32], second.id().copied());
    let unknown_id = Psk::new(second.expose_secret(), Some(sec5g::psk::PskId::new(b"unknown")?));
    let (old, wrong_key, unknown_id) =
        tokio::join!(echo(server, &first), echo(server, &wrong_key), echo(server, &unknown_id));
    assert!(old.is_err() && wrong_key.is_err() && unknown_id.is_err());

    assert_eq!(echo(server, &second).await?, b"user data");
    upf().0.release(SEID)?;
    assert!(echo(server, &second).await.is_err());
    Ok(())
}

#[tokio::test]
async fn solution_1() -> Result<()> {
    let upf = Upf::fqdn("upf.example")?;
    life_cycle(|k_amf, session, count| k_amf.upf_psk(session, count, Some(&upf), &FunctionCodes::DEFAULT)).await
}

#[tokio::test]
async fn solution_4() -> Result<()> {
    life_cycle(|k_amf, session, count| k_amf.k_upf(session, count, &supi(), &FunctionCodes::DEFAULT)).await
}

#[tokio::test]
async fn solution_5() -> Result<()> {
    let codes = &FunctionCodes::DEFAULT;
    life_cycle(|k_amf, session, count| k_amf.k_smf(count, codes).upf_psk(session, &supi(), codes)).await
}
