//! SVG plots. No foreign text enters one: legends and captions are the page's.

use std::collections::BTreeSet;

use plotters::prelude::*;
use ridge_repository::Range;

use super::figures::{BINS, Curve, Map};
use crate::plain;

/// Told apart with any colour vision (Okabe and Ito). The pages' legends use the same order.
const SERIES: [RGBColor; 6] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x55, 0x55, 0x55),
];

/// From the smallest errors to the largest: where all prices are within tolerance, and where not.
const WITHIN: [RGBColor; 4] = [
    RGBColor(0xde, 0xeb, 0xf7),
    RGBColor(0xa8, 0xcd, 0xe6),
    RGBColor(0x5f, 0xa4, 0xd1),
    RGBColor(0x21, 0x6b, 0xae),
];
const FAILING: [RGBColor; 4] = [
    RGBColor(0xfd, 0xd0, 0xa2),
    RGBColor(0xfb, 0x91, 0x4a),
    RGBColor(0xd7, 0x30, 0x1f),
    RGBColor(0x7f, 0x00, 0x00),
];

/// Smaller errors are rounding, and are drawn at this size.
pub(super) const LEAST_BP: f64 = 1e-12;
const LARGE: (u32, u32) = (440, 270);
const SMALL: (u32, u32) = (320, 220);
const FONT: (&str, u32) = ("sans-serif", 15);
const GRID: RGBColor = RGBColor(0xe4, 0xe7, 0xeb);

fn css(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(super) fn series_colour(index: usize) -> String {
    css(SERIES[index % SERIES.len()])
}

#[derive(Clone, Copy)]
pub(crate) enum Axis {
    Linear(&'static str),
    /// Whole numbers.
    Count(&'static str),
    /// Smaller values are drawn at the given floor.
    Log(&'static str, f64),
}

impl Axis {
    fn title(self) -> &'static str {
        let (Self::Linear(title) | Self::Count(title) | Self::Log(title, _)) = self;
        title
    }

    fn place(self, value: f64) -> f64 {
        match self {
            Self::Log(_, floor) => value.max(floor).log10(),
            _ => value.clamp(-1e12, 1e12),
        }
    }

    fn label(self, place: f64) -> String {
        let is_whole = (place - place.round()).abs() < 1e-6;
        match self {
            Self::Linear(_) => plain::exact(plain::rounded((place * 1e9).round() / 1e9 + 0.0, 4)),
            Self::Count(_) if is_whole => (place.round() + 0.0).to_string(),
            Self::Log(..) if is_whole && (-2.5..3.5).contains(&place) => {
                plain::size(10_f64.powf(place.round()))
            }
            Self::Log(..) if is_whole => format!("1e{}", place.round()),
            _ => String::new(),
        }
    }

    fn span(self, places: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
        let (low, high) = places.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), place| {
            (low.min(place), high.max(place))
        });
        let (low, high) = match self {
            Self::Linear(_) => (low, high),
            _ => (low.floor(), high.ceil().max(low.floor() + 1.0)),
        };
        let margin = 0.04 * (high - low).max(0.05 * high.abs()).max(1e-6);
        low - margin..high + margin
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// The first as dots over the others as lines.
    Overlay,
    /// The same with faint dots, as one panel of many.
    Panel,
    Marked,
    Scatter,
    /// A few points that each matter.
    Dots,
}

/// `None` if there is nothing to draw. A dashed `rule` marks one height.
pub(crate) fn curves(
    curves: &[Curve],
    [x, y]: [Axis; 2],
    style: Style,
    rule: Option<f64>,
) -> Option<String> {
    let placed = |curve: &Curve| -> Curve {
        let points = curve
            .iter()
            .map(|point| (x.place(point.0), y.place(point.1)));
        points
            .filter(|point| point.0.is_finite() && point.1.is_finite())
            .collect()
    };
    let curves: Vec<Curve> = curves.iter().map(placed).collect();
    let points = || curves.iter().flatten();
    points().next()?;
    let rule = rule.map(|height| y.place(height));
    let (across, up) = (
        x.span(points().map(|point| point.0)),
        y.span(points().map(|point| point.1).chain(rule)),
    );
    draw(if style == Style::Panel { SMALL } else { LARGE }, |area| {
        let mut builder = ChartBuilder::on(area);
        let mut chart = builder
            .margin(8)
            .margin_right(16)
            .x_label_area_size(40)
            .y_label_area_size(62)
            .build_cartesian_2d(across.clone(), up)
            .ok()?;
        let (x_label, y_label) = (|place: &f64| x.label(*place), |place: &f64| y.label(*place));
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(x.title())
            .y_desc(y.title())
            .x_labels(if style == Style::Panel { 5 } else { 8 })
            .y_labels(8)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label);
        mesh.label_style(FONT)
            .axis_style(GRID)
            .bold_line_style(GRID)
            .max_light_lines(0)
            .set_all_tick_mark_size(3)
            .draw()
            .ok()?;
        if let Some(height) = rule {
            chart
                .draw_series(DashedLineSeries::new(
                    [(across.start, height), (across.end, height)],
                    5,
                    4,
                    BLACK.into(),
                ))
                .ok()?;
        }
        for (index, curve) in curves.iter().enumerate().rev() {
            let colour = SERIES[index % SERIES.len()];
            let is_overlaid = matches!(style, Style::Overlay | Style::Panel);
            if style == Style::Marked || is_overlaid && index > 0 {
                chart
                    .draw_series(LineSeries::new(
                        curve.iter().copied(),
                        colour.stroke_width(2),
                    ))
                    .ok()?;
            }
            if !is_overlaid || index == 0 {
                let (radius, opacity) = if matches!(style, Style::Scatter | Style::Panel) {
                    (2, 0.35)
                } else {
                    (3, 1.0)
                };
                chart
                    .draw_series(
                        curve
                            .iter()
                            .map(|&point| Circle::new(point, radius, colour.mix(opacity).filled())),
                    )
                    .ok()?;
            }
        }
        Some(())
    })
}

/// The picture, and the label and colour of each shade in it.
pub(super) fn map(map: &Map) -> Option<(String, Vec<(String, String)>)> {
    let cells = || map.cells.iter().flatten().flatten();
    // Each of the two scales spans the powers of ten under its own largest error.
    let ceiling = |fails: bool, shade: usize| {
        let largest = cells()
            .filter(|cell| cell.1 == fails)
            .map(|cell| cell.0)
            .fold(LEAST_BP, f64::max);
        10_f64.powf(largest.log10().ceil() + shade as f64 - 3.0)
    };
    let ceilings = [false, true].map(|fails| [0, 1, 2, 3].map(|shade| ceiling(fails, shade)));
    let shade = |&(bp, fails): &(f64, bool)| {
        (
            fails,
            ceilings[usize::from(fails)]
                .partition_point(|&most| most < bp)
                .min(3),
        )
    };
    let colour = |(fails, shade): (bool, usize)| if fails { FAILING[shade] } else { WITHIN[shade] };
    let legend = BTreeSet::from_iter(cells().map(shade))
        .into_iter()
        .map(|(fails, index)| {
            let most = plain::size(ceilings[usize::from(fails)][index]);
            let verdict = if fails { "fails" } else { "within tolerance" };
            (
                format!("{verdict}, up to {most} bp"),
                css(colour((fails, index))),
            )
        });
    let label = |range: Range| {
        move |edge: &i32| {
            let value = range.low * (range.high / range.low).powf(f64::from(*edge) / BINS as f64);
            plain::exact(plain::rounded(value, 2))
        }
    };
    let svg = draw(LARGE, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(8)
            .margin_right(16)
            .x_label_area_size(40)
            .y_label_area_size(70)
            .build_cartesian_2d(0..BINS as i32, 0..BINS as i32)
            .ok()?;
        let (across, up) = (label(map.moneyness), label(map.maturities));
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_desc("strike / forward")
            .y_desc("maturity in years")
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&across)
            .y_label_formatter(&up);
        mesh.label_style(FONT)
            .axis_style(GRID)
            .set_all_tick_mark_size(3)
            .draw()
            .ok()?;
        for (row, cells) in (0..).zip(&map.cells) {
            let shown = (0..).zip(cells).filter_map(|(column, cell)| {
                let fill = colour(shade(cell.as_ref()?)).filled();
                Some(Rectangle::new([(column, row), (column + 1, row + 1)], fill))
            });
            chart.draw_series(shown).ok()?;
        }
        Some(())
    })?;
    Some((svg, legend.collect()))
}

fn draw(
    size: (u32, u32),
    paint: impl FnOnce(&DrawingArea<SVGBackend, plotters::coord::Shift>) -> Option<()>,
) -> Option<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    paint(&area)?;
    area.present().ok()?;
    drop(area);
    // Inside HTML the namespace is implied, and a page that names no address is easier to trust.
    Some(svg.replacen(
        r#" xmlns="http://www.w3.org/2000/svg""#,
        r#" role="img""#,
        1,
    ))
}
