//! One UE and its network, through each procedure that changes their keys, with traffic after each.
//!
//! `cargo run --example lifecycle`

use sec5g::aka::{AmfField, Milenage, Opc, Sqn, SubscriberKey, Usim, Vector};
use sec5g::handover::{AmfChain, GnbChain, Target, UeChain};
use sec5g::id::AccessType::ThreeGpp;
use sec5g::id::Direction::{Downlink, Uplink};
use sec5g::id::{Abba, Arfcn, CipheringAlgorithm::Nea2, Direction, DrbId, IntegrityAlgorithm::Nia2};
use sec5g::id::{Count, Ncc, Nci, Pci, Snn, SrbId};
use sec5g::keys::{KAmf, KGnb, Rand};
use sec5g::nas::{Context, HeaderType, Role};
use sec5g::pdcp::{Drb, RadioBearer, Receiver, Sender, ShortMacInput, SnSize, Srb};
use sec5g::policy::UeSecurityCapability;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result {
    let mut core = Core::register()?;
    core.report("Registration")?;
    core.connect()?.report("AS Security Mode Command")?;

    // Idle: the radio's keys are gone, and NAS keeps its own.
    core.service_request()?;
    let mut radio = core.connect()?;
    radio.report("Service Request with a ciphered container")?;

    radio.hand_over(cell(2)?)?;
    radio.report("Handover")?;
    radio.fail_to_hand_over(cell(3)?)?;
    radio.reestablish(cell(4)?)?;
    radio.report("Failed handover, and re-establishment")?;
    radio.suspend_and_resume(cell(5)?)?;
    radio.report("Suspend and resume")?;

    core.security_mode(0x31)?;
    core.report("Change of NAS algorithms")
}

/// NAS at both ends. Each has derived the same K_AMF.
struct Core {
    k_amf: KAmf,
    ue: Context,
    amf: Context,
}

impl Core {
    fn register() -> Result<Self> {
        let mut milenage = Milenage::with_opc(&SubscriberKey::new(&[1; 16]), &Opc::new(&[2; 16]));
        let (snn, supi) = (Snn::new("001-01".parse()?), "imsi-001010000000001".parse()?);
        let mut rand = Rand([0; 16]);
        getrandom::fill(&mut rand.0)?;
        let vector = Vector::generate(&mut milenage, &snn, rand, Sqn::new(32)?, AmfField::FIVE_G)?;
        let response = Usim::new(milenage, Sqn::new(0)?).authenticate(&snn, &rand, &vector.autn)?;
        vector.xres_star.verify(response.res_star.expose_secret())?;

        let k_amf = response.k_ausf.k_seaf(&snn).k_amf(&supi, Abba::INITIAL);
        let mut core = Self { k_amf, ue: Context::without_keys(Role::Ue), amf: Context::without_keys(Role::Amf) };
        core.security_mode(0x22)?;
        Ok(core)
    }

    /// `algorithms` has NEA in its high nibble, and NIA in its low one.
    fn security_mode(&mut self, algorithms: u8) -> Result {
        let capability = UeSecurityCapability::new(&[0xf0, 0x70])?;
        let (mut buffer, plain) = with_room(&[0x7e, 0, 0x5d, algorithms, 0, 2, 0xf0, 0x70]);
        let command = self.amf.protect_command(ThreeGpp, &self.k_amf, &mut buffer, plain)?;
        self.ue.check_command(ThreeGpp, &self.k_amf, &capability, command)?;
        pass_nas(&mut self.ue, &mut self.amf, HeaderType::CipheredNewContext, &[0x7e, 0, 0x5e])?;
        Ok(())
    }

    fn service_request(&mut self) -> Result {
        let cleartext = [0x7e, 0, 0x4c, 0x10, 0, 7, 0xf4, 0, 0x41, 0, 0, 0, 1];
        let whole = [&cleartext[..], &[0x40, 2, 0x02, 0]].concat();
        let (mut buffer, plain) = with_room(&[&cleartext[..], &[0x71, 0, whole.len() as u8], &whole].concat());
        let request = self.ue.protect_initial(ThreeGpp, &mut buffer, plain)?;
        assert!(!request.ends_with(&whole));
        let opened = self.amf.unprotect_initial(ThreeGpp, request)?;
        assert_eq!(opened.plain[opened.container.ok_or("no container")?], whole);
        Ok(())
    }

    /// Initial Context Setup, and the AS Security Mode Command.
    fn connect(&self) -> Result<Radio> {
        let (amf_chain, k_gnb) = AmfChain::new(&self.k_amf, self.amf.k_gnb_count(ThreeGpp).ok_or("no COUNT")?);
        let ue_chain = UeChain::new(&self.k_amf, self.ue.k_gnb_count(ThreeGpp).ok_or("no COUNT")?);
        let (mut ue, mut gnb) = (Bearers::new(Uplink)?, Bearers::new(Downlink)?);

        let command = gnb.send_command(&k_gnb, b"SecurityModeCommand")?;
        let count = ue.srb1.receiver.unprotect(&mut command.clone())?.count;
        ue.check_command(ue_chain.k_gnb(), count, &command)?;
        let complete = ue.send_command(ue_chain.k_gnb(), b"SecurityModeComplete")?;
        let count = gnb.srb1.receiver.unprotect(&mut complete.clone())?.count;
        gnb.check_command(&k_gnb, count, &complete)?;

        ue.key_drb(ue_chain.k_gnb())?;
        gnb.key_drb(&k_gnb)?;
        Ok(Radio { amf_chain, gnb_chain: GnbChain::new(k_gnb, Ncc::new(0)?), ue_chain, ue, gnb })
    }

    fn report(&mut self, procedure: &str) -> Result {
        let up = pass_nas(&mut self.ue, &mut self.amf, HeaderType::Ciphered, &[0x7e, 0, 0x67])?;
        let down = pass_nas(&mut self.amf, &mut self.ue, HeaderType::Ciphered, &[0x7e, 0, 0x68])?;
        println!("{procedure:<42} NAS COUNT {up} up, {down} down");
        Ok(())
    }
}

/// The access stratum at both ends, and the AMF's end of the NH chain.
struct Radio {
    amf_chain: AmfChain,
    gnb_chain: GnbChain,
    ue_chain: UeChain,
    ue: Bearers,
    gnb: Bearers,
}

impl Radio {
    fn hand_over(&mut self, target: Target) -> Result {
        self.gnb_chain = self.gnb_chain.hand_over(target);
        self.ue.reestablish(self.ue_chain.hand_over(self.gnb_chain.ncc(), target))?;

        // SN Status Transfer carries the AM DRB's COUNTs to the target.
        let source = std::mem::replace(&mut self.gnb, Bearers::new(Downlink)?);
        self.gnb.reestablish(self.gnb_chain.k_gnb())?;
        self.gnb.drb.sender.skip_to(Count(source.drb.sender.next_count().try_into()?))?;
        self.gnb.drb.receiver.apply_status(&source.drb.receiver.status(&mut [0; 256])?);
        self.complete()
    }

    fn fail_to_hand_over(&mut self, target: Target) -> Result {
        self.ue.reestablish(self.ue_chain.hand_over(self.gnb_chain.next_ncc(), target))?;
        let (mut buffer, sdu) = with_room(b"RRCReconfigurationComplete, which never arrives");
        self.ue.srb1.sender.protect(&mut buffer, sdu)?;

        self.ue_chain.go_back();
        self.ue.revert(self.ue_chain.k_gnb())
    }

    fn reestablish(&mut self, target: Target) -> Result {
        self.check_short_mac()?;
        for srb1 in [&mut self.ue.srb1, &mut self.gnb.srb1] {
            srb1.sender.begin_reestablishment();
            srb1.receiver.begin_reestablishment();
        }
        self.gnb_chain = self.gnb_chain.hand_over(target);
        let k_gnb = self.gnb_chain.k_gnb();
        let message = self.gnb.send_command(k_gnb, &[self.gnb_chain.ncc().get()])?;
        self.gnb.srb1.receiver.resume(Some(&k_gnb.k_rrc_int(Nia2)), Some(&k_gnb.k_rrc_enc(Nea2)))?;
        self.gnb.key_drb(k_gnb)?;

        // The UE has to read the NCC before it can check the message.
        let mut copy = message.clone();
        let sdu = self.ue.srb1.receiver.unprotect(&mut copy)?;
        let k_gnb = self.ue_chain.hand_over(Ncc::new(sdu.data[0])?, target);
        self.ue.check_command(k_gnb, sdu.count, &message)?;
        self.ue.srb1.sender.resume(Some(&k_gnb.k_rrc_int(Nia2)), Some(&k_gnb.k_rrc_enc(Nea2)))?;
        self.ue.key_drb(k_gnb)?;
        self.complete()
    }

    fn suspend_and_resume(&mut self, target: Target) -> Result {
        let ncc_in_release = self.gnb_chain.next_ncc();
        self.gnb.suspend();
        self.ue.suspend();

        self.check_short_mac()?;
        self.ue.resume(self.ue_chain.hand_over(ncc_in_release, target))?;
        self.gnb_chain = self.gnb_chain.hand_over(target);
        self.gnb.resume(self.gnb_chain.k_gnb())?;
        self.complete()
    }

    /// shortMAC-I or resumeMAC-I, under the source's key.
    fn check_short_mac(&self) -> Result {
        let input = ShortMacInput { source_pci: Pci::new(2)?, target_cell: Nci::new(4)?, source_c_rnti: 0x4601 };
        let mac = input.mac(&self.ue_chain.k_gnb().k_rrc_int(Nia2));
        Ok(input.verify(&self.gnb_chain.k_gnb().k_rrc_int(Nia2), mac)?)
    }

    /// The UE has arrived, and the path switch brings the next hop.
    fn complete(&mut self) -> Result {
        pass(&mut self.ue.srb1, &mut self.gnb.srb1)?;
        self.ue_chain.complete();
        self.gnb_chain.set_next_hop(self.amf_chain.next_hop());
        Ok(())
    }

    fn report(&mut self, procedure: &str) -> Result {
        let srb = pass(&mut self.gnb.srb1, &mut self.ue.srb1)?;
        let up = pass(&mut self.ue.drb, &mut self.gnb.drb)?;
        let down = pass(&mut self.gnb.drb, &mut self.ue.drb)?;
        println!(
            "{procedure:<42} NCC {}, SRB1 COUNT {srb} down, DRB COUNT {up} up, {down} down",
            self.ue_chain.ncc().get()
        );
        Ok(())
    }
}

/// One end's SRB1 and AM DRB.
struct Bearers {
    srb1: Entity<Srb>,
    drb: Entity<Drb>,
}

/// A PDCP entity.
struct Entity<B> {
    sender: Sender<B>,
    receiver: Receiver<B, [u64; 32]>,
}

/// The same call on both sides of an entity, with the keys of its kind.
macro_rules! both_sides {
    ($bearers:ident.srb1.$call:ident($k_gnb:ident)) => {
        both_sides!($bearers.srb1, $call, $k_gnb.k_rrc_int(Nia2), $k_gnb.k_rrc_enc(Nea2))
    };
    ($bearers:ident.drb.$call:ident($k_gnb:ident)) => {
        both_sides!($bearers.drb, $call, $k_gnb.k_up_int(Nia2), $k_gnb.k_up_enc(Nea2))
    };
    ($entity:expr, $call:ident, $integrity:expr, $ciphering:expr) => {{
        $entity.sender.$call(Some(&$integrity), Some(&$ciphering))?;
        $entity.receiver.$call(Some(&$integrity), Some(&$ciphering))?;
    }};
}

impl Bearers {
    fn new(sends: Direction) -> Result<Self> {
        fn entity<B: RadioBearer>(bearer: B, sends: Direction) -> Result<Entity<B>> {
            Ok(Entity {
                sender: Sender::new(bearer, sends),
                receiver: Receiver::new(bearer, sends.reversed(), [0; 32])?,
            })
        }
        Ok(Self {
            srb1: entity(Srb(SrbId::new(1)?), sends)?,
            drb: entity(Drb::new(DrbId::new(1)?, SnSize::Bits12), sends)?,
        })
    }

    fn send_command(&mut self, k_gnb: &KGnb, message: &[u8]) -> Result<Vec<u8>> {
        let (mut buffer, sdu) = with_room(message);
        let pdu =
            self.srb1.sender.activate_security(&k_gnb.k_rrc_int(Nia2), &k_gnb.k_rrc_enc(Nea2), &mut buffer, sdu)?;
        Ok(pdu.data.to_vec())
    }

    fn check_command(&mut self, k_gnb: &KGnb, count: Count, pdu: &[u8]) -> Result {
        Ok(self.srb1.receiver.activate_security(&k_gnb.k_rrc_int(Nia2), &k_gnb.k_rrc_enc(Nea2), count, pdu)?)
    }

    /// An AM DRB keeps its COUNTs.
    fn key_drb(&mut self, k_gnb: &KGnb) -> Result {
        both_sides!(self.drb.set_keys(k_gnb));
        Ok(())
    }

    fn reestablish(&mut self, k_gnb: &KGnb) -> Result {
        both_sides!(self.srb1.reestablish(k_gnb));
        self.key_drb(k_gnb)
    }

    fn revert(&mut self, k_gnb: &KGnb) -> Result {
        both_sides!(self.srb1.revert(k_gnb));
        both_sides!(self.drb.revert(k_gnb));
        Ok(())
    }

    fn suspend(&mut self) {
        self.srb1.sender.suspend();
        self.srb1.receiver.suspend();
        self.drb.sender.suspend();
        self.drb.receiver.suspend();
    }

    fn resume(&mut self, k_gnb: &KGnb) -> Result {
        both_sides!(self.srb1.resume(k_gnb));
        both_sides!(self.drb.resume(k_gnb));
        Ok(())
    }
}

/// Sends one SDU, and gives the COUNT that it arrived with.
fn pass<B: RadioBearer>(from: &mut Entity<B>, to: &mut Entity<B>) -> Result<u32> {
    let (mut buffer, sdu) = with_room(b"some traffic");
    let sdu = to.receiver.unprotect(from.sender.protect(&mut buffer, sdu)?.data)?;
    assert_eq!(sdu.data, b"some traffic");
    Ok(sdu.count.0)
}

fn pass_nas(from: &mut Context, to: &mut Context, header_type: HeaderType, message: &[u8]) -> Result<u32> {
    let (mut buffer, plain) = with_room(message);
    let opened = to.unprotect(ThreeGpp, &[header_type], from.protect(ThreeGpp, header_type, &mut buffer, plain)?)?;
    assert_eq!(opened.plain, message);
    Ok(opened.count.get())
}

/// `message` with room for any header before it and for MAC-I after it, and its place.
fn with_room(message: &[u8]) -> (Vec<u8>, std::ops::Range<usize>) {
    ([&[0; 7], message, &[0; 4]].concat(), 7..7 + message.len())
}

fn cell(pci: u16) -> Result<Target> {
    Ok(Target::Gnb(Pci::new(pci)?, Arfcn::new(632_628)?))
}
