//! For the back ends that valgrind cannot run: times two classes of input in random order, and prints Welch's t,
//! as Reparaz, Balasch and Verbauwhede's dudect does. Beyond about 10, the classes can be told apart.
//!
//! `cargo run --release --bin dudect`. It reports and does not gate, except that its control must show.

#![forbid(unsafe_code)]

use std::hint::black_box;
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sec5g::id::{Bearer, CipheringAlgorithm, Count, Direction, Inputs, IntegrityAlgorithm, Pci};
use sec5g::kdf::FunctionCodes;
use sec5g::keys::KAmf;
use sec5g::{Backend, Result, nea, nia, tb};

const ROUNDS: usize = 400;
const SAMPLES: usize = 500;

/// The largest |t| over all samples and over those below several percentiles, which cuts off interruptions.
fn t_value<T>(mut prepare: impl FnMut(bool, &mut StdRng) -> T, mut run: impl FnMut(&mut T)) -> f64 {
    let (rng, mut times) = (&mut StdRng::seed_from_u64(1), Vec::new());
    for _ in 0..ROUNDS {
        // Made beforehand, so that making them does not show.
        let mut inputs: Vec<_> = (0..SAMPLES)
            .map(|_| rng.random())
            .collect::<Vec<bool>>()
            .into_iter()
            .map(|class| (class, prepare(class, rng)))
            .collect();
        for (class, input) in &mut inputs {
            let start = Instant::now();
            run(black_box(input));
            times.push((start.elapsed().as_nanos() as f64, *class));
        }
    }
    // Stable, so that equal times stay in their random order.
    times.sort_by(|a, b| a.0.total_cmp(&b.0));
    let t_below = |percent: usize| {
        let [(a, a_error), (b, b_error)] = [false, true].map(|wanted| {
            let class: Vec<_> = times[..times.len() * percent / 100]
                .iter()
                .filter(|(_, class)| *class == wanted)
                .map(|(time, _)| *time)
                .collect();
            let (n, mean) = (class.len() as f64, class.iter().sum::<f64>() / class.len() as f64);
            (mean, class.iter().map(|time| (time - mean).powi(2)).sum::<f64>() / (n - 1.0) / n)
        });
        (a - b).abs() / (a_error + b_error).sqrt()
    };
    [50, 75, 90, 99, 100].map(t_below).into_iter().fold(0.0, f64::max)
}

/// Both classes draw, so that they leave the caches alike.
fn key<const N: usize>(fixed: bool, rng: &mut StdRng) -> [u8; N] {
    rng.random::<[u8; N]>().map(|octet| octet * u8::from(!fixed))
}

fn wrong<const N: usize>(good: &[u8], first: bool) -> [u8; N] {
    std::array::from_fn(|i| good[i] ^ u8::from(i == usize::from(!first) * (N - 1)))
}

fn main() -> Result<()> {
    let (inputs, data) = (Inputs::new(Count(1), Bearer::new(2)?, Direction::Uplink), [0; 200]);
    let (frame, pci, codes) = (tb::Frame::new(0, 0, 0)?, Pci::new(1)?, &FunctionCodes::DEFAULT);
    let id = tb::TransportBlockId::new(tb::Transmission {
        frame,
        slot: 0,
        symbol: 0,
        direction: Direction::Uplink,
        codeword: 0,
        carrier: 0,
        pci,
    })?;
    let report = |name: String, t: f64| println!("{name:<58}{t:7.1}");
    println!("|t| from {} timings each", ROUNDS * SAMPLES);

    for backend in Backend::available().filter(|backend| !["avx2", "aesni", "portable"].contains(&backend.name())) {
        for number in 1..=3 {
            let (nia_id, nea_id) = (IntegrityAlgorithm::from_id(number)?, CipheringAlgorithm::from_id(number)?);
            let nia = |fixed, rng: &mut StdRng| nia::Nia::new(nia_id, &key(fixed, rng)).with_backend(backend);
            let nea =
                |fixed, rng: &mut StdRng| (nea::Nea::new(nea_id, &key(fixed, rng)).with_backend(backend), [[0; 70]; 8]);
            report(
                format!("{backend}: {nia_id}, fixed or random key"),
                t_value(nia, |nia| _ = black_box(nia.mac(inputs, &data))),
            );
            let macs = |nia: &mut nia::Nia| {
                nia::mac_batch(black_box(&mut [(); 8].map(|()| nia::Job::new(nia, inputs, &data).unwrap())))
            };
            report(format!("{backend}: {nia_id} in a batch, fixed or random key"), t_value(nia, macs));
            report(
                format!("{backend}: {nea_id}, fixed or random key"),
                t_value(nea, |(nea, data)| nea.apply(inputs, &mut data[0]).unwrap()),
            );
            let ciphers = |(nea, data): &mut (nea::Nea, [[u8; 70]; 8])| {
                nea::apply_batch(&mut data.each_mut().map(|data| nea::Job::new(nea, inputs, data).unwrap()))
            };
            report(format!("{backend}: {nea_id} in a batch, fixed or random key"), t_value(nea, ciphers));

            let nia = nia::Nia::new(nia_id, &[1; 16]).with_backend(backend);
            let good = nia.mac(inputs, &[])?;
            let t = t_value(
                |first, _| wrong::<4>(good.as_bytes(), first),
                |mac| assert!(nia.verify(inputs, &[], mac).is_err()),
            );
            report(format!("{backend}: {nia_id}, MAC wrong in the first or last octet"), t);
        }
        let checker = |fixed, rng: &mut StdRng| {
            tb::Checker::new(&tb::CellKey::new(tb::Algorithm::Keyed, &key::<16>(fixed, rng)).unwrap(), codes)
                .with_backend(backend)
        };
        report(
            format!("{backend}: keyed tag, fixed or random key"),
            t_value(checker, |checker| _ = black_box(checker.check(id, &[0; 600]))),
        );
        let checker = checker(true, &mut StdRng::seed_from_u64(0));
        let good = checker.check(id, &[0; 600])?;
        let t = t_value(
            |first, _| wrong::<3>(good.as_bytes(), first),
            |tag| assert!(checker.verify(id, &[0; 600], tag).is_err()),
        );
        report(format!("{backend}: keyed tag, wrong in the first or last octet"), t);
    }
    // valgrind hides the SHA instructions too.
    let derive = |k_amf: &mut KAmf| _ = black_box(k_amf.k_gnb(sec5g::id::NasCount::ZERO));
    report("KDF, fixed or random key".into(), t_value(|fixed, rng| KAmf::new(&key(fixed, rng)), derive));

    let early_exit =
        |tag: &mut [u8; 16]| _ = black_box(tag.iter().map(black_box).take_while(|&&octet| octet == 0).count());
    let control = t_value(|first, _| wrong::<16>(&[0; 16], first), early_exit);
    report("control: a comparison that stops early".into(), control);
    assert!(control > 10.0, "the control did not show, so these timings mean nothing");
    Ok(())
}
