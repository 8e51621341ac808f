//! The greatest convex function under a set of points.

type Point = (f64, f64);

/// The height at `x` of the line through two points.
pub(crate) fn chord(left: Point, right: Point, x: f64) -> f64 {
    let share = (x - left.0) / (right.0 - left.0);
    left.1 * (1.0 - share) + right.1 * share
}

pub(crate) struct LowerHull {
    corners: Vec<Point>,
}

impl LowerHull {
    /// There must be a point, and the points must ascend in `x`.
    pub(crate) fn new(points: impl IntoIterator<Item = Point>) -> Self {
        let mut corners: Vec<Point> = Vec::new();
        for mut point in points {
            if let Some(twin) = corners.pop_if(|last| last.0 == point.0) {
                point.1 = point.1.min(twin.1);
            }
            while matches!(corners[..], [.., before, last] if last.1 >= chord(before, point, last.0))
            {
                corners.pop();
            }
            corners.push(point);
        }
        Self { corners }
    }

    pub(crate) fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// The corners on either side of `x`; the nearest one twice, beyond the ends.
    pub(crate) fn span(&self, x: f64) -> [Point; 2] {
        let right = self.corners.partition_point(|corner| corner.0 < x);
        [right.saturating_sub(1), right.min(self.corners.len() - 1)]
            .map(|index| self.corners[index])
    }

    /// The hull's height, which is flat beyond its ends.
    pub(crate) fn at(&self, x: f64) -> f64 {
        match self.span(x) {
            [left, right] if left.0 < right.0 => chord(left, right, x),
            [corner, _] => corner.1,
        }
    }
}
