//! The two charts.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use sec5g_interop::Algorithm;

use crate::cells::{Cell, name};
use crate::race::{Race, US};

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// A contender's name in the results, and in the legend.
type Series<'a> = (&'a str, &'a str);

/// One panel with both axes logarithmic. `value` turns a size and nanoseconds into a height.
fn panel(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    [title, unit]: [&str; 2],
    races: &[(usize, &Race)],
    series: &[Series<'_>],
    value: fn(f64, f64) -> f64,
    legend: SeriesLabelPosition,
) -> Result<()> {
    let line = |(prefix, _): &Series<'_>| -> Vec<_> {
        races.iter().filter_map(|&(size, race)| Some((size as f64, value(size as f64, race.best(prefix)?)))).collect()
    };
    let points: Vec<_> = series.iter().flat_map(line).collect();
    let span = |pick: fn(&(f64, f64)) -> f64| {
        points.iter().map(pick).fold(f64::MAX, f64::min) / 1.3..points.iter().map(pick).fold(0.0, f64::max) * 1.3
    };
    let sizes = span(|point| point.0).log_scale().with_key_points(races.iter().map(|&(size, _)| size as f64).collect());
    let heights = span(|point| point.1);
    let steps: &[f64] = if heights.end / heights.start > 1000.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
    let marks = (-1..7)
        .flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)))
        .filter(|mark| heights.contains(mark))
        .collect();

    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 20))
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(60)
        .build_cartesian_2d(sizes, heights.log_scale().with_key_points(marks))?;
    let plain = |number: &f64| format!("{}", (number * 10.0).round() / 10.0);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("octets")
        .y_desc(unit)
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .label_style(("sans-serif", 15));
    mesh.bold_line_style(BLACK.mix(0.1)).light_line_style(TRANSPARENT).draw()?;
    for (series, colour) in series.iter().zip(COLOURS).filter(|(series, _)| !line(series).is_empty()) {
        let drawn = chart.draw_series(LineSeries::new(line(series), colour.filled().stroke_width(2)).point_size(3))?;
        drawn.label(series.1).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    }
    Ok(chart.configure_series_labels().position(legend).label_font(("sans-serif", 15)).draw()?)
}

fn by_size(results: &[Race], size_of: impl Fn(Cell) -> Option<usize>) -> Vec<(usize, &Race)> {
    let mut races: Vec<_> = results.iter().filter_map(|race| Some((size_of(race.cell)?, race))).collect();
    races.sort_by_key(|&(size, _)| size);
    races
}

pub fn throughput(results: &[Race], path: &Path) -> Result<()> {
    let page = SVGBackend::new(path, (1100, 680)).into_drawing_area();
    page.fill(&WHITE)?;
    let series = [(US, US), ("ipsec-mb", "ipsec-mb"), ("oxirush", "oxirush-security"), ("RustCrypto", "RustCrypto")];
    for (area, algorithm) in page.split_evenly((2, 3)).iter().zip(Algorithm::ALL) {
        let races =
            by_size(
                results,
                |cell| if let Cell::Batch(a, size) = cell { (a == algorithm).then_some(size) } else { None },
            );
        let legend = if algorithm == Algorithm::Nia2 {
            SeriesLabelPosition::MiddleRight
        } else {
            SeriesLabelPosition::LowerRight
        };
        panel(
            area,
            [&format!("{}, batches of 32", name(algorithm)), "Gbit/s on one core"],
            &races,
            &series,
            |size, ns| 8.0 * size / ns,
            legend,
        )?;
    }
    Ok(page.present()?)
}

pub fn blocks(results: &[Race], path: &Path) -> Result<()> {
    let page = SVGBackend::new(path, (800, 480)).into_drawing_area();
    page.fill(&WHITE)?;
    let series = [
        (US, "plain CRC24A"),
        ("TB-NIA5", "CRC' with NIA5"),
        ("TB-KEYED", "keyed tag"),
        ("TB-NIA4", "CRC' with NIA4"),
        ("TB-NIA6", "CRC' with NIA6"),
        ("TB-NIA7", "CRC' with NIA7"),
        ("NIA2", "NIA2"),
    ];
    let races = by_size(results, |cell| if let Cell::Block(size) = cell { Some(size) } else { None });
    panel(
        &page,
        ["Cost of one transport block's check", "nanoseconds"],
        &races,
        &series,
        |_, ns| ns,
        SeriesLabelPosition::UpperLeft,
    )?;
    Ok(page.present()?)
}
