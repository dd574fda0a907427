//! Each back end against the portable one, and batches against single calls.
//!
//! Input: up to 80 packets, each a setting and a record. The control octet gives the spare bits, and how many zeros
//! follow the data.
#![no_main]

use sec5g::crc::Crc;
use sec5g::id::Pci;
use sec5g::kdf::FunctionCodes;
use sec5g::nea::{self, Nea};
use sec5g::nia::{self, Nia};
use sec5g::{Backend, tb};
use sec5g_fuzz::{Input, Setting};

struct Packet {
    setting: Setting,
    data: Vec<u8>,
    bits: u32,
}

/// Each packet's MAC, ciphertext and code block check.
fn results(packets: &[Packet], backend: Backend) -> Vec<Vec<u8>> {
    let keys = |p: &Packet| {
        let algorithm = [tb::Algorithm::Keyed, tb::Algorithm::Nia4, tb::Algorithm::Nia5, tb::Algorithm::Nia6]
            [usize::from(p.setting.bearer % 4)];
        let checker =
            tb::Checker::new(&tb::CellKey::new(algorithm, &p.setting.int_key).unwrap(), &FunctionCodes::DEFAULT)
                .with_backend(backend);
        (
            Nia::new(p.setting.nia, &p.setting.int_key).with_backend(backend),
            Nea::new(p.setting.nea, &p.setting.enc_key).with_backend(backend),
            checker,
        )
    };
    let (keys, mut outputs): (Vec<_>, Vec<_>) = packets.iter().map(|p| (keys(p), p.data.clone())).unzip();
    let (frame, pci, direction) =
        (tb::Frame::new(1, 2, 3).unwrap(), Pci::new(4).unwrap(), sec5g::id::Direction::Uplink);
    let id = tb::TransportBlockId::new(tb::Transmission {
        frame,
        slot: 0,
        symbol: 0,
        direction,
        codeword: 0,
        carrier: 0,
        pci,
    })
    .unwrap();

    let both = || packets.iter().zip(&keys);
    let mut macs: Vec<_> =
        both().map(|(p, keys)| nia::Job::with_bits(&keys.0, p.setting.inputs(), &p.data, p.bits).unwrap()).collect();
    let mut blocks: Vec<_> = both().map(|(p, keys)| tb::CodeBlock::new(&keys.2, id, 0, &p.data).unwrap()).collect();
    let ciphers = both()
        .zip(&mut outputs)
        .map(|((p, keys), data)| nea::Job::with_bits(&keys.1, p.setting.inputs(), data, p.bits).unwrap());
    nea::apply_batch(&mut ciphers.collect::<Vec<_>>());
    nia::mac_batch(&mut macs);
    tb::check_batch(&mut blocks);
    for (((output, mac), block), p) in outputs.iter_mut().zip(macs).zip(blocks).zip(packets) {
        output.extend(
            [
                mac.mac().unwrap().as_bytes(),
                block.check().unwrap().as_bytes(),
                &Crc::Crc16.checksum_on(backend, &p.data).to_be_bytes(),
            ]
            .concat(),
        );
    }
    outputs
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut input = Input(data);
    let packet = || {
        let (setting, (control, data)) = (input.setting(), input.record()?);
        let data = [data, &vec![0; usize::from(control >> 3).pow(2)]].concat();
        Some(Packet { setting, bits: (8 * data.len() as u32).saturating_sub(u32::from(control % 8)), data })
    };
    let packets: Vec<_> = std::iter::from_fn(packet).take(80).collect();
    let singly = |backend| packets.chunks(1).flat_map(|packet| results(packet, backend)).collect::<Vec<_>>();
    let expected = singly(Backend::PORTABLE);
    for backend in Backend::available().filter(|&backend| backend != Backend::PORTABLE) {
        assert!(singly(backend) == expected && results(&packets, backend) == expected, "{backend} differs");
    }
});
