//! A gNB: apply the session's policy, then protect a batch of packets for several UEs.
//!
//! `cargo run --example gnb`

use sec5g::id::CipheringAlgorithm::Nea2;
use sec5g::id::IntegrityAlgorithm::Nia2;
use sec5g::id::{Direction, DrbId};
use sec5g::keys::KGnb;
use sec5g::pdcp::{Drb, MAC_LEN, Packet, Sender, SnSize};
use sec5g::policy::{Conditions, IntegrityRate, Node, Requirement, UpPolicy};

fn main() -> sec5g::Result<()> {
    let policy = UpPolicy { integrity: Requirement::Preferred, confidentiality: Requirement::Required };
    let mut senders = Vec::new();
    // Each K_gNB comes from the AMF. The last UE can protect integrity only at 64 kbit/s.
    for (k_gnb, ue_rate) in
        [([1; 32], IntegrityRate::Full), ([2; 32], IntegrityRate::Full), ([3; 32], IntegrityRate::Kbps64)]
    {
        let on = policy.decide(&Conditions {
            node: Node::Gnb,
            can_cipher: true,
            ue_eia7: false,
            ue_rate,
            needed_kbps: 50_000,
        })?;
        let (k_gnb, mut sender) =
            (KGnb::new(&k_gnb), Sender::new(Drb::new(DrbId::new(1)?, SnSize::Bits18), Direction::Downlink));
        if on.integrity {
            sender.set_integrity(&k_gnb.k_up_int(Nia2))?;
        }
        if on.ciphering {
            sender.set_ciphering(&k_gnb.k_up_enc(Nea2));
        }
        senders.push(sender);
    }

    // Each buffer has room for the header before its SDU, and for MAC-I after it.
    let mut buffers = [[0; 3 + 1500 + MAC_LEN]; 6];
    let mut packets: Vec<_> =
        buffers.iter_mut().enumerate().map(|(i, buffer)| Packet::sdu(i % 3, buffer, 3..1503)).collect();
    Sender::protect_batch(&mut senders, &mut packets);
    for (i, packet) in packets.iter_mut().enumerate() {
        let pdu = packet.result()?;
        println!("UE {}: COUNT {}, a PDU of {} octets", i % 3, pdu.count.0, pdu.data.len());
    }
    println!("Bearers that need a new key: {}", senders.iter().filter(|sender| sender.needs_rekey()).count());
    Ok(())
}
