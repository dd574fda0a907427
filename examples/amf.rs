//! An AMF: check the UE's answer, choose algorithms, start NAS security, and key the gNB.
//!
//! `cargo run --example amf`

use hex_literal::hex;
use sec5g::aka::{AmfField, Milenage, Opc, Sqn, SubscriberKey, Vector};
use sec5g::handover::AmfChain;
use sec5g::id::AccessType::ThreeGpp;
use sec5g::id::CipheringAlgorithm::{Nea1, Nea2};
use sec5g::id::IntegrityAlgorithm::{Nia1, Nia2};
use sec5g::id::{Abba, Snn};
use sec5g::keys::Rand;
use sec5g::nas::{Context, HEADER_LEN, HeaderType, Role};
use sec5g::policy::UeSecurityCapability;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The home network's part, with TS 35.207 test set 1. A real one draws RAND at random.
    let (k, opc) = (hex!("465b5ce8b199b49faa5f0a2ee238a6bc"), hex!("cd63cb71954a9f4e48a5994e37a02baf"));
    let mut milenage = Milenage::with_opc(&SubscriberKey::new(&k), &Opc::new(&opc));
    let (snn, rand) = (Snn::new("001-01".parse()?), Rand(hex!("23553cbe9637a89d218ae64dae47bf35")));
    let vector = Vector::generate(&mut milenage, &snn, rand, Sqn::new(0xff9b_b4d0_b607)?, AmfField(hex!("b9b9")))?;
    println!("Authentication Request with AUTN {}", hex::encode(vector.autn.0));

    // The UE's messages are those that the `ue` example prints.
    let res_star = hex!("f236a7417272bfb2d66d4d670733b527");
    vector.hxres_star().verify(&rand, &res_star)?;
    vector.xres_star.verify(&res_star)?;
    let k_amf = vector.k_ausf.k_seaf(&snn).k_amf(&"imsi-001010000000001".parse()?, Abba::INITIAL);

    let capability = UeSecurityCapability::new(&[0xf0, 0x70])?;
    let (nia, nea) = (capability.select_integrity(&[Nia2, Nia1])?, capability.select_ciphering(&[Nea2, Nea1])?);
    let mut nas = Context::without_keys(Role::Amf);
    let mut command =
        [&[0; HEADER_LEN][..], &[0x7e, 0, 0x5d, nea.id() << 4 | nia.id(), 0, 2], capability.as_bytes()].concat();
    let plain = HEADER_LEN..command.len();
    println!("Security Mode Command: {}", hex::encode(nas.protect_command(ThreeGpp, &k_amf, &mut command, plain)?));

    let mut complete = hex!("7e04b33ab3280073bee7");
    let complete = nas.unprotect(ThreeGpp, &[HeaderType::CipheredNewContext], &mut complete)?;
    let (mut chain, k_gnb) = AmfChain::new(&k_amf, complete.count);
    println!("Initial Context Setup with {k_gnb:?}");
    println!("Path Switch Request Acknowledge with {:?}", chain.next_hop());
    Ok(())
}
