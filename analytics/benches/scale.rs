//! Events a second and memory for quiet UEs. Each has four events in a window, in random order, and is then judged and fed.

use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand::seq::SliceRandom;
use sec5g::id::Supi;
use sec5g_analytics::mobility::{Event, Monitor, Movement};
use sec5g_analytics::{Analytics, Context, Place, Time, Ue};

fn main() {
    let (window, plmn) = (Duration::from_secs(60), "001-01".parse().unwrap());
    for count in [100_000, 1_000_000] {
        let (mut analytics, mut ues, mut elapsed) =
            (Analytics::new(Time(0), window).unwrap(), Vec::new(), Duration::ZERO);
        let mut order: Vec<_> = (0..count).collect();
        order.shuffle(&mut rand::rngs::StdRng::seed_from_u64(1));
        let memory = allocation_counter::measure(|| {
            ues.extend((0..count).map(|n| {
                let supi = Supi::imsi(&format!("00101{n:010}")).unwrap();
                let ue = Ue { supi, external_id: None, groups: vec![1], type_allocation_code: None, addresses: vec![] };
                (analytics.register(ue).unwrap(), Monitor::new(Movement::Free, None, window, Time(0)).unwrap())
            }));
            let start = Instant::now();
            for (cell, &n) in (0..4).flat_map(|cell| order.iter().map(move |n| (cell, n))) {
                ues[n].1.event(Event::Entry, Place { plmn, cell, area: 1 }, Time(cell)).unwrap();
            }
            for (id, monitor) in &mut ues {
                analytics.feed(*id, Context::default(), monitor.judge(Time(60_000)).unwrap()).unwrap();
            }
            analytics.close_window(drop);
            elapsed = start.elapsed();
        });
        let rate = 4.0 * count as f64 / elapsed.as_secs_f64() / 1e6;
        println!("{count} UEs: {rate:.1} million events a second, {} octets a UE", memory.bytes_current / count as i64);
    }
}
