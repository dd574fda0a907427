//! From a frame to what it carries.

use pcap_parser::Linktype;

/// What a frame carries, to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload<'a> {
    /// IPv4 or IPv6, perhaps with padding after it.
    Ip(&'a [u8]),
    /// A message with no transport around it, as srsRAN writes them, and the name of its protocol in lower case.
    Bare(&'a str, &'a [u8]),
    /// Something else.
    Other,
    /// The link type is not known here.
    UnknownLink,
}

/// It reads Ethernet with VLANs, Linux cooked v1 and v2, raw IP, loopback, and srsRAN's link types.
pub fn payload(link_type: i32, frame: &[u8]) -> Payload<'_> {
    let found = match Linktype(link_type) {
        Linktype::ETHERNET => after_ether_type(frame, 12, 14),
        Linktype::LINUX_SLL => after_ether_type(frame, 14, 16),
        Linktype::LINUX_SLL2 => after_ether_type(frame, 0, 20),
        Linktype::NULL | Linktype::LOOP => frame.get(4..).and_then(ip),
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 | Linktype(12 | 14) => ip(frame),
        Linktype(150) => Some(Payload::Bare("s1ap", frame)),
        Linktype(152) => Some(Payload::Bare("ngap", frame)),
        Linktype(154) => Some(Payload::Bare("f1ap", frame)),
        Linktype::WIRESHARK_UPPER_PDU => exported(frame),
        _ => Some(Payload::UnknownLink),
    };
    found.unwrap_or(Payload::Other)
}

fn word_at(octets: &[u8], at: usize) -> Option<u16> {
    octets.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

fn after_ether_type(frame: &[u8], type_at: usize, header_len: usize) -> Option<Payload<'_>> {
    let (mut ether_type, mut rest) = (word_at(frame, type_at)?, frame.get(header_len..)?);
    while matches!(ether_type, 0x8100 | 0x88a8 | 0x9100) {
        ether_type = word_at(rest, 2)?;
        rest = rest.get(4..)?;
    }
    ip(rest).filter(|_| matches!(ether_type, 0x0800 | 0x86dd))
}

fn ip(packet: &[u8]) -> Option<Payload<'_>> {
    matches!(packet.first()? >> 4, 4 | 6).then_some(Payload::Ip(packet))
}

/// Wireshark's exported PDU: tags, of which 12 names the protocol and 0 is the last.
fn exported(mut frame: &[u8]) -> Option<Payload<'_>> {
    let mut protocol = "";
    loop {
        let (tag, len) = (word_at(frame, 0)?, word_at(frame, 2)?);
        let (value, rest) = frame.get(4..)?.split_at_checked(len.into())?;
        match tag {
            0 => return Some(Payload::Bare(protocol, rest)),
            12 => protocol = str::from_utf8(value).ok()?.trim_end_matches('\0'),
            _ => {}
        }
        frame = rest;
    }
}
