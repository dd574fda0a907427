//! The IP packets of a pcap or pcapng file.

use std::error::Error;

use etherparse::{EtherType, Ethernet2Slice, SingleVlanSlice};
use pcap_parser::traits::PcapNGPacketBlock;
use pcap_parser::{Block, LegacyPcapSlice, Linktype, PcapBlockOwned, PcapNGSlice};
use sec5g_upf::Time;

#[derive(Default)]
pub struct Capture<'a> {
    pub packets: Vec<(Time, &'a [u8])>,
    /// Frames that are not IP, or of a link type not known here.
    pub others: usize,
    /// The file ends inside a block, or is damaged there.
    pub cut_short: bool,
}

/// A link type, with ticks a second and an offset in seconds.
type Interface = (Linktype, u64, i64);

pub fn read(file: &[u8]) -> Result<Capture<'_>, Box<dyn Error>> {
    let not_a_capture = |_| "not a pcap or pcapng file";
    let (mut capture, mut interfaces) = (Capture::default(), Vec::<Interface>::new());
    let blocks: Box<dyn Iterator<Item = _>> = if file.starts_with(&[0x0a, 0x0d, 0x0d, 0x0a]) {
        Box::new(PcapNGSlice::from_slice(file).map_err(not_a_capture)?)
    } else {
        let pcap = LegacyPcapSlice::from_slice(file).map_err(not_a_capture)?;
        interfaces.push((
            pcap.header.network,
            if pcap.header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 },
            0,
        ));
        Box::new(pcap)
    };

    let mut now = Time(0);
    for block in blocks {
        // The interface, seconds, ticks and frame.
        let (interface, seconds, ticks, frame) = match block {
            Ok(PcapBlockOwned::Legacy(packet)) => (0, packet.ts_sec, Some(packet.ts_usec.into()), packet.data),
            Ok(PcapBlockOwned::NG(Block::EnhancedPacket(packet))) => {
                let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                (packet.if_id, 0, Some(ticks), &packet.data[..packet.packet_data().len()])
            }
            Ok(PcapBlockOwned::NG(Block::SimplePacket(packet))) => (0, 0, None, packet.data),
            Ok(PcapBlockOwned::NG(Block::InterfaceDescription(interface))) => {
                interfaces.push((
                    interface.linktype,
                    interface.ts_resolution().ok_or("a bad time resolution")?,
                    interface.ts_offset(),
                ));
                continue;
            }
            Ok(PcapBlockOwned::NG(Block::SectionHeader(_))) => {
                interfaces.clear();
                continue;
            }
            Ok(_) => continue,
            Err(_) => {
                capture.cut_short = true;
                break;
            }
        };
        let &(link, resolution, offset) =
            interfaces.get(interface as usize).ok_or("a packet on an interface that is not described")?;
        if let Some(ticks) = ticks {
            let millis =
                i128::from(ticks) * 1000 / i128::from(resolution) + 1000 * (i128::from(seconds) + i128::from(offset));
            now = now.max(Time(millis.try_into().unwrap_or(0)));
        }
        match ip_in(link, frame) {
            Some(packet) => capture.packets.push((now, packet)),
            None => capture.others += 1,
        }
    }
    Ok(capture)
}

fn ip_in(link: Linktype, frame: &[u8]) -> Option<&[u8]> {
    let typed = |at: usize, from: usize| {
        Some((EtherType(u16::from_be_bytes(*frame.get(at..)?.first_chunk()?)), frame.get(from..)?))
    };
    let (mut ether_type, mut payload) = match link {
        Linktype::ETHERNET => Ethernet2Slice::from_slice_without_fcs(frame)
            .ok()
            .map(|frame| (frame.ether_type(), frame.payload_slice()))?,
        Linktype::LINUX_SLL => typed(14, 16)?,
        Linktype::LINUX_SLL2 => typed(0, 20)?,
        Linktype::NULL | Linktype::LOOP => (EtherType::IPV4, frame.get(4..)?),
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 | Linktype(12) => (EtherType::IPV4, frame),
        _ => return None,
    };
    while [EtherType::VLAN_TAGGED_FRAME, EtherType::PROVIDER_BRIDGING].contains(&ether_type) {
        (ether_type, payload) =
            SingleVlanSlice::from_slice(payload).ok().map(|tag| (tag.ether_type(), tag.payload_slice()))?;
    }
    ([EtherType::IPV4, EtherType::IPV6].contains(&ether_type) && matches!(payload.first()? >> 4, 4 | 6))
        .then_some(payload)
}
