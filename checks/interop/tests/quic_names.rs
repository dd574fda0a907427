//! The UPF reads the server name from quinn's own datagrams, and from packets that rustls has sealed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use quinn_proto::crypto::rustls::QuicClientConfig;
use quinn_proto::rustls::{self, quic};
use quinn_proto::{ClientConfig, Endpoint};
use rand::SeedableRng;
use sec5g::label::SessionType;
use sec5g_upf::{Limits, Reason, RuleId, Time, Upf};

const SERVER: [u8; 4] = [192, 0, 2, 1];

/// With a ClientHello that needs three datagrams.
#[expect(deprecated, reason = "ring has no post-quantum key exchange, and this test needs none")]
fn tls() -> rustls::ClientConfig {
    let builder = rustls::ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let builder = builder.with_protocol_versions(&[&rustls::version::TLS13]).unwrap();
    let mut config = builder.with_root_certificates(rustls::RootCertStore::empty()).with_no_client_auth();
    config.alpn_protocols = (0..10).map(|n| vec![n; 250]).collect();
    config
}

fn verdicts<'a>(datagrams: impl IntoIterator<Item = &'a Vec<u8>>) -> Vec<Result<RuleId, Reason>> {
    let mut upf = Upf::new(Limits::default(), &mut rand::rngs::StdRng::seed_from_u64(1)).unwrap();
    let session = upf.add_session(SessionType::Ip).unwrap();
    upf.add_server_name("video.example", RuleId(1)).unwrap();
    upf.add_dns_answer(session, "video.example", &[SERVER.into()], Duration::ZERO, Time(0)).unwrap();
    let send = |datagram: &Vec<u8>| {
        let mut packet = Vec::new();
        etherparse::PacketBuilder::ipv4([10, 0, 0, 1], SERVER, 64).udp(5000, 443).write(&mut packet, datagram).unwrap();
        let place = 0..packet.len();
        upf.uplink(session, &mut packet, place, Time(0)).rule
    };
    datagrams.into_iter().map(send).collect()
}

const NAMED_AT_LAST: [Result<RuleId, Reason>; 3] = [Err(Reason::Pending), Err(Reason::Pending), Ok(RuleId(1))];

#[test]
fn quinns_first_flight_names_its_server_in_either_order() {
    let (mut endpoint, now) = (Endpoint::new(Arc::default(), None, false, None), Instant::now());
    let config = ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls()).unwrap()));
    let (_, mut connection) = endpoint.connect(now, config, (SERVER, 443).into(), "video.example").unwrap();
    let next = || {
        let mut datagram = Vec::new();
        connection.poll_transmit(now, 1, &mut datagram).map(|_| datagram)
    };
    let mut datagrams: Vec<_> = std::iter::from_fn(next).collect();
    assert_eq!(verdicts(&datagrams), NAMED_AT_LAST);
    assert_eq!(verdicts(datagrams.iter().rev()), NAMED_AT_LAST);
    datagrams[1][500] ^= 1;
    assert_eq!(verdicts(&datagrams), [Err(Reason::Pending); 3]);
}

#[test]
fn scattered_frames_are_put_together_in_both_versions() {
    for (version, start) in
        [(quic::Version::V1, [0xc0, 0, 0, 0, 1]), (quic::Version::V2, [0xd0, 0x6b, 0x33, 0x43, 0xcf])]
    {
        let mut hello = Vec::new();
        quic::ClientConnection::new(Arc::new(tls()), version, "video.example".try_into().unwrap(), vec![])
            .unwrap()
            .write_hs(&mut hello);
        let suite = rustls::crypto::ring::cipher_suite::TLS13_AES_128_GCM_SHA256.tls13().unwrap().quic_suite().unwrap();
        let keys = suite.keys(&[7; 8], rustls::Side::Client, version).local;
        let two_octets = |value: usize| (0x4000 | value as u16).to_be_bytes();
        let datagram = |number: u8| {
            let pieces = hello.chunks(100).enumerate().rev().filter(|(i, _)| i % 3 == usize::from(number));
            let mut frames: Vec<_> = pieces
                .flat_map(|(i, piece)| [&[1, 0, 6][..], &two_octets(100 * i), &two_octets(piece.len()), piece].concat())
                .collect();
            frames.resize(1200, 0);
            // The last goes to an id of the server's choosing.
            let id = [7 + number / 2; 8];
            let mut header = [&start[..], &[8], &id, &[0, 0], &two_octets(1217), &[number]].concat();
            let tag = keys.packet.encrypt_in_place(number.into(), &header, &mut frames).unwrap();
            let [first, .., number] = &mut header[..] else { unreachable!() };
            keys.header.encrypt_in_place(&frames[3..19], first, std::slice::from_mut(number)).unwrap();
            [&header, &frames, tag.as_ref()].concat()
        };
        assert_eq!(verdicts(&[0, 1, 2].map(datagram)), NAMED_AT_LAST);
    }
}
