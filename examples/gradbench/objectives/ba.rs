//! Bundle adjustment: the errors with which cameras see points.

use adgen::differentiate;
use adgen::nalgebra::Vector3;

/// A rotation vector, a position, a focal length, a principal point, and two coefficients of radial distortion.
pub type Camera = [f64; 11];

/// The columns that the error of one observation has: a camera's, a point's, and a weight.
pub const BLOCK_WIDTH: usize = 15;

pub struct Observation {
    pub camera: usize,
    pub point: usize,
    pub weight: f64,
    pub feature: [f64; 2],
}

pub struct Scene {
    pub cameras: Vec<Camera>,
    pub points: Vec<[f64; 3]>,
    pub observations: Vec<Observation>,
}

/// `v`, turned about `rotation` by its length, after Rodrigues.
#[differentiate]
pub fn rotated(rotation: &Vector3<f64>, v: &Vector3<f64>) -> Vector3<f64> {
    let angle = rotation.norm();
    if angle == 0.0 {
        return v + rotation.cross(v);
    }
    let (axis, (sin, cos)) = (rotation * (1.0 / angle), angle.sin_cos());
    v * cos + axis.cross(v) * sin + axis * (axis.dot(v) * (1.0 - cos))
}

#[differentiate(reverse, skip(feature))]
fn reprojection(camera: &[f64; 11], point: &[f64; 3], weight: f64, feature: [f64; 2]) -> [f64; 2] {
    let offset = Vector3::new(point[0] - camera[3], point[1] - camera[4], point[2] - camera[5]);
    let seen = rotated(&Vector3::new(camera[0], camera[1], camera[2]), &offset);
    let (u, v) = (seen.x / seen.z, seen.y / seen.z);
    let square = u * u + v * v;
    let scale = camera[6] * (1.0 + camera[9] * square + camera[10] * square * square);
    [weight * (u * scale + camera[7] - feature[0]), weight * (v * scale + camera[8] - feature[1])]
}

#[differentiate(reverse)]
fn regularizer(weight: f64) -> f64 {
    1.0 - weight * weight
}

impl Scene {
    /// The scene in which all cameras, points and observations are alike.
    pub fn repeated(
        [cameras, points, count]: [usize; 3],
        camera: Camera,
        point: [f64; 3],
        weight: f64,
        feature: [f64; 2],
    ) -> Self {
        let observations =
            (0..count).map(|at| Observation { camera: at % cameras, point: at % points, weight, feature });
        Self { cameras: vec![camera; cameras], points: vec![point; points], observations: observations.collect() }
    }

    /// Writes two errors of reprojection for each observation, and then one of its weight.
    pub fn errors(&self, errors: &mut [f64]) {
        let (pairs, singles) = errors.split_at_mut(2 * self.observations.len());
        for ((it, pair), single) in self.observations.iter().zip(pairs.as_chunks_mut().0).zip(singles) {
            *pair = reprojection(&self.cameras[it.camera], &self.points[it.point], it.weight, it.feature);
            *single = regularizer(it.weight);
        }
    }

    /// Writes the entries of the Jacobian of the errors, row by row. One reverse sweep gives both rows of a block.
    pub fn jacobian(&self, entries: &mut [f64]) {
        let (blocks, singles) = entries.split_at_mut(2 * BLOCK_WIDTH * self.observations.len());
        for ((it, block), single) in self.observations.iter().zip(blocks.chunks_exact_mut(2 * BLOCK_WIDTH)).zip(singles)
        {
            let (mut camera_b, mut point_b, mut weight_b) = ([[0.0; 2]; 11], [[0.0; 2]; 3], [0.0; 2]);
            let (camera, point, rows) = (&self.cameras[it.camera], &self.points[it.point], [[1.0, 0.0], [0.0, 1.0]]);
            reprojection_b(camera, &mut camera_b, point, &mut point_b, it.weight, &mut weight_b, it.feature, rows);
            for (column, pair) in camera_b.into_iter().chain(point_b).chain([weight_b]).enumerate() {
                [block[column], block[BLOCK_WIDTH + column]] = pair;
            }
            *single = 0.0;
            regularizer_b(it.weight, single, 1.0);
        }
    }
}
