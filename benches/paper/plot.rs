//! A frontier as a standalone SVG file, on logarithmic axes.

use std::ops::Range;

use anyhow::Result;
use plotters::prelude::*;

use crate::frontier::{Frontier, Point};

/// The colours of the host's reports.
const SERIES: [RGBColor; 2] = [RGBColor(0xd5, 0x5e, 0x00), RGBColor(0x00, 0x72, 0xb2)];
const GRID: RGBColor = RGBColor(0xe4, 0xe7, 0xeb);
const FLOOR: RGBColor = RGBColor(0x55, 0x55, 0x55);
const FONT: (&str, u32) = ("sans-serif", 15);

pub fn svg(frontier: &Frontier) -> Result<String> {
    let mut svg = String::new();
    draw(frontier, SVGBackend::with_string(&mut svg, (440, 360)))?;
    Ok(svg)
}

fn draw(frontier: &Frontier, backend: SVGBackend) -> Result<()> {
    let place = |point: &Point| (point.fuel, point.vol_error.max(frontier.floor));
    let places = || {
        frontier
            .curves
            .iter()
            .flat_map(|(_, points)| points)
            .map(place)
    };
    let fuel = decades(places().map(|(fuel, _)| fuel));
    let errors = decades(places().map(|(_, error)| error).chain([frontier.floor]));

    let area = backend.into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(frontier.model, (FONT.0, 19))
        .margin(8)
        .margin_right(20)
        .x_label_area_size(40)
        .y_label_area_size(62)
        .build_cartesian_2d(fuel.clone().log_scale(), errors.log_scale())?;
    let label = |value: &f64| format!("{value:.0e}");
    chart
        .configure_mesh()
        .x_desc("Fuel for one maturity")
        .y_desc("Mean error in implied volatility")
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .label_style(FONT)
        .axis_style(GRID)
        .bold_line_style(GRID)
        .max_light_lines(0)
        .draw()?;

    let key = |style: ShapeStyle| move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style);
    for ((method, points), colour) in frontier.curves.iter().zip(SERIES) {
        let style = colour.filled().stroke_width(2);
        let line = LineSeries::new(points.iter().map(place), style).point_size(3);
        chart.draw_series(line)?.label(*method).legend(key(style));
    }
    let floor = [fuel.start, fuel.end].map(|fuel| (fuel, frontier.floor));
    chart
        .draw_series(LineSeries::new(floor, FLOOR))?
        .label("Reference's bound")
        .legend(key(FLOOR.into()));
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::MiddleRight)
        .label_font(FONT)
        .background_style(WHITE)
        .border_style(GRID)
        .draw()?;
    Ok(area.present()?)
}

/// The powers of ten that enclose `values`.
fn decades(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for exponent in values.map(f64::log10) {
        (low, high) = (low.min(exponent), high.max(exponent));
    }
    10_f64.powf(low.floor())..10_f64.powf(high.ceil())
}
