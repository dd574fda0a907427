//! `sec5g keys`: the key hierarchy of one subscriber.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use sec5g::aka::{AmfField, Autn, Milenage, Op, Opc, Sqn, SubscriberKey, Vector};
use sec5g::id::{Abba, CipheringAlgorithm, IntegrityAlgorithm, NasCount, Nci, PduSessionId, Plmn, Snn, Supi};
use sec5g::kdf::FunctionCodes;
use sec5g::keys::{KAmf, Rand};
use sec5g::{psk, tb};
use serde_json::{Map, json};

use crate::input::{self, hex_array};
use crate::tree::Node;
use crate::{Verdict, subscriber};

/// Print a subscriber's key hierarchy, and check a RAND and AUTN from a log
///
/// Flags override the file. With no subscriber at all, it takes the test subscriber of TS 35.207.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sec5g keys
  sec5g keys --subscriber ue.yaml --rand 23553cbe9637a89d218ae64dae47bf35 --autn 55f328b43577b9b94a9ffac354dfafb3
  sec5g keys --subscriber ue.yaml --serving 999-70 --nia 1 --nea 0 --json")]
pub struct Args {
    /// A UERANSIM UE configuration: YAML with supi, mcc, mnc, key, op, opType and amf
    #[arg(long, value_name = "FILE")]
    subscriber: Option<PathBuf>,
    /// Such as imsi-001010000000001
    #[arg(long)]
    supi: Option<String>,
    /// The mobile country code
    #[arg(long)]
    mcc: Option<String>,
    /// The mobile network code, with any leading zero
    #[arg(long)]
    mnc: Option<String>,
    /// The serving network, if it is not that of --mcc and --mnc
    #[arg(long, visible_alias = "plmn", value_name = "MCC-MNC")]
    serving: Option<Plmn>,
    /// The subscriber's key, K. Other users of this machine can see a flag; a file is safer
    #[arg(long, visible_alias = "k", value_name = "HEX")]
    key: Option<String>,
    /// The operator's value, as OP
    #[arg(long, value_name = "HEX", conflicts_with = "opc")]
    op: Option<String>,
    /// The operator's value, as OPc
    #[arg(long, value_name = "HEX")]
    opc: Option<String>,
    /// The challenge [default: random]
    #[arg(long, value_name = "HEX")]
    rand: Option<String>,
    /// The AUTN to check [default: make one from --sqn and --amf]
    #[arg(long, value_name = "HEX", requires = "rand", conflicts_with_all = ["sqn", "amf"])]
    autn: Option<String>,
    /// Six octets [default: 000000000020]
    #[arg(long, value_name = "HEX")]
    sqn: Option<String>,
    /// The authentication management field [default: 8000]
    #[arg(long, value_name = "HEX")]
    amf: Option<String>,
    /// The anti-bidding-down parameter
    #[arg(long, value_name = "HEX", default_value = "0000")]
    abba: String,
    /// The integrity algorithm, 0 to 3
    #[arg(long, default_value = "2", value_parser = crate::diagnose::nia)]
    nia: IntegrityAlgorithm,
    /// The ciphering algorithm, 0 to 3
    #[arg(long, default_value = "2", value_parser = crate::diagnose::nea)]
    nea: CipheringAlgorithm,
    /// The uplink NAS COUNT, for K_gNB and the PSK
    #[arg(long, default_value_t = 0)]
    count: u32,
    /// The PDU session, for the PSK
    #[arg(long, default_value_t = 1)]
    pdu_session_id: u8,
    /// The UPF's name, to bind the PSK to
    #[arg(long, value_name = "FQDN")]
    upf: Option<String>,
    /// The NR cell identity, for the cell's key
    #[arg(long, default_value_t = 1)]
    nci: u64,
    /// Print one flat JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(mut args: Args, out: &mut impl Write) -> Verdict {
    let source = args.fill_in()?;
    let supi: Supi = need(&args.supi, "supi")?.parse()?;
    let serving = match args.serving {
        Some(serving) => serving,
        None => Plmn::new(need(&args.mcc, "mcc")?, need(&args.mnc, "mnc")?)?,
    };
    let snn = Snn::new(serving);
    let k = SubscriberKey::new(&hex_array("key", need(&args.key, "key")?)?);
    let operator = hex_array(
        "op",
        args.op.as_ref().or(args.opc.as_ref()).context("give --op or --opc, or a --subscriber file with `op`")?,
    )?;
    let mut readings =
        [("OP", Milenage::with_op(&k, &Op::new(&operator))), ("OPc", Milenage::with_opc(&k, &Opc::new(&operator)))];
    if args.opc.is_some() {
        readings.reverse();
    }
    let [(given, mut milenage), (other, mut other_milenage)] = readings;
    let (rand, autn) = args.challenge(&mut milenage, &snn)?;

    let mut as_given = true;
    let Ok((sqn, res, ck_ik)) = autn.open(&mut milenage, &rand).or_else(|_| {
        as_given = false;
        autn.open(&mut other_milenage, &rand)
    }) else {
        eprintln!(
            "MAC failure: AUTN fits neither with the operator value as {given} nor as {other}. Check K, and that RAND and AUTN are one pair."
        );
        return Ok(false);
    };
    if !as_given {
        eprintln!(
            "MAC failure: AUTN does not fit with the operator value as {given}, but it does as {other}. Use --{}, or opType: {}. These keys are for {other}.",
            other.to_lowercase(),
            other.to_uppercase()
        );
        milenage = other_milenage;
    }
    if autn.amf().0[0] < 0x80 {
        eprintln!("warning: AUTN lacks the AMF separation bit (8000), so a 5G UE refuses it.");
    }

    let (res_star, k_ausf) = (ck_ik.res_star(&snn, &rand, &res), ck_ik.k_ausf(&snn, autn.concealed_sqn()));
    let k_seaf = k_ausf.k_seaf(&snn);
    let k_amf = k_seaf.k_amf(&supi, Abba::new(&input::hex("abba", &args.abba)?)?);
    let below_k_ausf = [Node::new("k_seaf", "K_SEAF", k_seaf.expose_secret()).with([args.below(&k_amf)?])];
    let tree = Node::new("k", "K", k.expose_secret()).with([
        Node::new("opc", "OPc", milenage.opc().expose_secret()),
        Node::new("rand", "RAND", &rand.0).note(if args.rand.is_some() { "" } else { "random" }),
        Node::new("autn", "AUTN", &autn.0).note(if args.autn.is_some() { "MAC verified" } else { "made here" }),
        Node::new("sqn", "SQN", &sqn.to_bytes()),
        Node::new("res", "RES", res.expose_secret()).with([
            Node::new("res_star", "RES*", res_star.expose_secret()),
            Node::new("hxres_star", "HXRES*", res_star.hash(&rand).expose_secret()),
        ]),
        Node::new("ck", "CK", &ck_ik.expose_secret()[..16]),
        Node::new("ik", "IK", &ck_ik.expose_secret()[16..]),
        Node::new("k_ausf", "K_AUSF", k_ausf.expose_secret()).with(below_k_ausf),
    ]);

    if args.json {
        let op_type = if as_given { given } else { other };
        let fields = [
            ("version", json!(1)),
            ("supi", json!(supi.to_string())),
            ("snn", json!(snn.as_str())),
            ("op_type", json!(op_type.to_uppercase())),
        ];
        let mut object: Map<_, _> = fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        tree.flatten_into(&mut object);
        writeln!(out, "{}", serde_json::to_string_pretty(&object)?)?;
    } else {
        writeln!(out, "{supi}{source} in {}", snn.as_str())?;
        tree.print(out)?;
    }
    Ok(as_given)
}

fn need<'a>(value: &'a Option<String>, name: &str) -> Result<&'a str> {
    value.as_deref().with_context(|| format!("give --{name}, or a --subscriber file with `{name}`"))
}

impl Args {
    /// Takes what the flags left out from the file, or from the test subscriber; says which, if that.
    fn fill_in(&mut self) -> Result<&'static str> {
        let Some(path) = &self.subscriber else {
            if [&self.supi, &self.key, &self.op, &self.opc, &self.autn].iter().any(|flag| flag.is_some()) {
                return Ok("");
            }
            for (flag, value) in [
                (&mut self.supi, "imsi-001010000000001"),
                (&mut self.mcc, "001"),
                (&mut self.mnc, "01"),
                (&mut self.key, "465b5ce8b199b49faa5f0a2ee238a6bc"),
                (&mut self.op, "cdc202d5123e20f62b6d676ac72cb318"),
                (&mut self.rand, "23553cbe9637a89d218ae64dae47bf35"),
                (&mut self.sqn, "ff9bb4d0b607"),
                (&mut self.amf, "b9b9"),
            ] {
                flag.get_or_insert(value.into());
            }
            return Ok(" (no subscriber was given, so this is TS 35.207 test set 1)");
        };
        let name = path.display().to_string();
        let mut file = subscriber::parse(&input::read_text(path, 1)?).context(name.clone())?;
        for (flag, key) in [
            (&mut self.supi, "supi"),
            (&mut self.mcc, "mcc"),
            (&mut self.mnc, "mnc"),
            (&mut self.key, "key"),
            (&mut self.amf, "amf"),
        ] {
            *flag = flag.take().or(file.remove(key));
        }
        if let (None, None, Some(value)) = (&self.op, &self.opc, file.remove("op")) {
            match file.get("opType").map(|kind| kind.trim().to_uppercase()).as_deref() {
                Some("OP") => self.op = Some(value),
                Some("OPC") => self.opc = Some(value),
                _ => bail!("{name}: `opType` must say whether `op` is OP or OPC"),
            }
        }
        Ok("")
    }

    fn challenge(&self, milenage: &mut Milenage, snn: &Snn) -> Result<(Rand, Autn)> {
        let mut rand = Rand([0; 16]);
        match &self.rand {
            Some(text) => rand.0 = hex_array("rand", text)?,
            None => getrandom::fill(&mut rand.0)?,
        }
        if let Some(text) = &self.autn {
            return Ok((rand, Autn(hex_array("autn", text)?)));
        }
        let sqn = Sqn::from_bytes(hex_array("sqn", self.sqn.as_deref().unwrap_or("000000000020"))?);
        let amf = AmfField(hex_array("amf", self.amf.as_deref().unwrap_or("8000"))?);
        Ok((rand, Vector::generate(milenage, snn, rand, sqn, amf)?.autn))
    }

    fn below(&self, k_amf: &KAmf) -> Result<Node> {
        const STUDY: &str = "study, not a 3GPP standard";
        let (nia, nea, codes) = (self.nia, self.nea, &FunctionCodes::DEFAULT);
        let count = NasCount::new(self.count)?;
        let k_gnb = k_amf.k_gnb(count);
        let k_tb_int = k_gnb.k_tb_int(tb::Algorithm::Keyed);
        let upf = self.upf.as_deref().map(psk::Upf::fqdn).transpose()?;
        let psk = k_amf.upf_psk(PduSessionId::new(self.pdu_session_id)?, count, upf.as_ref(), codes);
        let cell_key =
            Node::new("k_tb_cell", "cell key", k_tb_int.cell_key(Nci::new(self.nci)?, codes).expose_secret());
        let psk_id = Node::new("upf_psk_id", "key id", psk.id().map_or(&[], psk::PskId::as_bytes));
        Ok(Node::new("k_amf", "K_AMF", k_amf.expose_secret()).with([
            Node::new("k_nas_enc", "K_NASenc", k_amf.k_nas_enc(nea).expose_secret()).note(nea),
            Node::new("k_nas_int", "K_NASint", k_amf.k_nas_int(nia).expose_secret()).note(nia),
            Node::new("k_gnb", "K_gNB", k_gnb.expose_secret()).note(format_args!("COUNT {}", self.count)).with([
                Node::new("k_rrc_enc", "K_RRCenc", k_gnb.k_rrc_enc(nea).expose_secret()).note(nea),
                Node::new("k_rrc_int", "K_RRCint", k_gnb.k_rrc_int(nia).expose_secret()).note(nia),
                Node::new("k_up_enc", "K_UPenc", k_gnb.k_up_enc(nea).expose_secret()).note(nea),
                Node::new("k_up_int", "K_UPint", k_gnb.k_up_int(nia).expose_secret()).note(nia),
                Node::new("k_tb_int", "K_TBint", k_tb_int.expose_secret())
                    .note(STUDY)
                    .with([cell_key.note(format_args!("NCI {}", self.nci))]),
            ]),
            Node::new("nh", "NH", k_amf.first_nh(&k_gnb).expose_secret()).note("NCC 1"),
            Node::new("upf_psk", "UPF_PSK", psk.expose_secret())
                .note(STUDY)
                .with([psk_id.note(format_args!("PDU session {}", self.pdu_session_id))]),
        ]))
    }
}
