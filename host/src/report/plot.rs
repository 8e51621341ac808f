//! SVG plots. No foreign text enters one: legends and captions are the page's.

use plotters::prelude::*;

use super::figures::{Curve, Surface};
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

/// The colour of an error up to each number of tolerances.
pub(super) const SHADES: [(f64, &str, RGBColor); 6] = [
    (0.01, "under 0.01", RGBColor(0xe8, 0xf1, 0xf8)),
    (0.1, "to 0.1", RGBColor(0xbc, 0xd8, 0xec)),
    (1.0, "to 1", RGBColor(0x7f, 0xb3, 0xd9)),
    (10.0, "to 10", RGBColor(0xfd, 0xbb, 0x84)),
    (1000.0, "to 1,000", RGBColor(0xe3, 0x4a, 0x33)),
    (f64::INFINITY, "more", RGBColor(0x7f, 0x00, 0x00)),
];

const FONT: (&str, u32) = ("sans-serif", 15);
const GRID: RGBColor = RGBColor(0xe4, 0xe7, 0xeb);

pub(super) fn css(RGBColor(red, green, blue): RGBColor) -> String {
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
    Marked,
    Scatter,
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
    draw((440, 270), |area| {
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
            .x_labels(8)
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
            if style == Style::Marked || style == Style::Overlay && index > 0 {
                chart
                    .draw_series(LineSeries::new(
                        curve.iter().copied(),
                        colour.stroke_width(2),
                    ))
                    .ok()?;
            }
            if style != Style::Overlay || index == 0 {
                let (radius, opacity) = if style == Style::Scatter {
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

/// A row per maturity, the shortest at the bottom, across that maturity's own window of strikes.
pub(super) fn surface(surface: &Surface) -> Option<String> {
    let rows = &surface.rows;
    draw((230, 190), |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(4)
            .margin_right(14)
            .x_label_area_size(20)
            .y_label_area_size(42)
            .build_cartesian_2d(-1.0..1.0, -0.5..rows.len() as f64 - 0.5)
            .ok()?;
        let maturity = |row: &f64| {
            rows.get(row.round() as usize)
                .filter(|_| (row - row.round()).abs() < 1e-6)
                .map_or(String::new(), |row| plain::size(row.0))
        };
        let side =
            |place: &f64| ["low", "forward", "high"][(place.round() + 1.0) as usize].to_owned();
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(3)
            .y_labels(rows.len() + 1)
            .x_label_formatter(&side)
            .y_label_formatter(&maturity);
        mesh.label_style((FONT.0, 13))
            .axis_style(GRID)
            .set_all_tick_mark_size(2)
            .draw()
            .ok()?;
        for (row, (_, ratios)) in rows.iter().enumerate() {
            let shades: Vec<usize> = ratios
                .iter()
                .map(|&ratio| SHADES.partition_point(|shade| shade.0 < ratio))
                .collect();
            let (width, mut left) = (2.0 / shades.len() as f64, -1.0);
            let cells = shades.chunk_by(|a, b| a == b).map(|run| {
                let start = left;
                left += width * run.len() as f64;
                Rectangle::new(
                    [(start, row as f64 - 0.5), (left, row as f64 + 0.5)],
                    SHADES[run[0]].2.filled(),
                )
            });
            chart.draw_series(cells).ok()?;
        }
        Some(())
    })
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
