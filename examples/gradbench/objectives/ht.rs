//! Hand tracking: the distances from measured points to a posed model of a hand.

use adgen::differentiate;
use adgen::nalgebra::{Matrix3, Matrix4, Vector3, Vector4};

use super::ba::rotated;

pub struct Bone {
    pub parent: Option<usize>,
    /// At rest, its frame within its parent's, and the inverse of its frame within the hand's.
    pub rest: Matrix4<f64>,
    pub inverse_rest: Matrix4<f64>,
}

pub struct Vertex {
    pub rest: Vector4<f64>,
    /// How much each bone moves it.
    pub weights: Vec<f64>,
}

pub struct Hand {
    pub bones: Vec<Bone>,
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[usize; 3]>,
    pub is_mirrored: bool,
    /// Each measured point, and the vertex or the triangle that it belongs to.
    pub points: Vec<(Vector3<f64>, usize)>,
}

/// The turn of a joint that bends about x, and then spreads about z.
#[differentiate]
fn joint(bend: f64, spread: f64) -> Matrix4<f64> {
    let ((sin_x, cos_x), (sin_z, cos_z)) = (bend.sin_cos(), spread.sin_cos());
    let about_x = Matrix3::new(1.0, 0.0, 0.0, 0.0, cos_x, -sin_x, 0.0, sin_x, cos_x);
    let about_z = Matrix3::new(cos_z, -sin_z, 0.0, sin_z, cos_z, 0.0, 0.0, 0.0, 1.0);
    (about_z * about_x).to_homogeneous()
}

#[differentiate(skip(self))]
impl Hand {
    /// `pose` has a rotation vector, a translation, and four angles for each finger. If there are `coordinates`, two for
    /// each point say where in its triangle it belongs.
    pub fn errors(&self, coordinates: &[f64], pose: &[f64], errors: &mut [f64]) {
        let vertices = self.posed(pose);
        for (at, (point, place)) in self.points.iter().enumerate() {
            let on_hand = if coordinates.is_empty() {
                vertices[*place]
            } else {
                let ([a, b, c], u, v) = (self.triangles[*place], coordinates[2 * at], coordinates[2 * at + 1]);
                vertices[a] * u + vertices[b] * v + vertices[c] * (1.0 - u - v)
            };
            errors[3 * at..3 * at + 3].copy_from_slice((point - on_hand).as_slice());
        }
    }

    fn posed(&self, pose: &[f64]) -> Vec<Vector3<f64>> {
        let mut frames: Vec<Matrix4<f64>> = Vec::new();
        for (at, bone) in self.bones.iter().enumerate() {
            // After the wrist, each finger has a fixed bone, one that bends and spreads, and two that bend.
            let first = 6 + 4 * (at.saturating_sub(1) / 4);
            let turn = match at % 4 {
                _ if at == 0 || at > 20 => Matrix4::identity(),
                2 => joint(pose[first], pose[first + 1]),
                3 => joint(pose[first + 2], 0.0),
                0 => joint(pose[first + 3], 0.0),
                _ => Matrix4::identity(),
            };
            let own = bone.rest * turn;
            frames.push(bone.parent.map_or(own, |parent| frames[parent] * own));
        }
        let moves: Vec<Matrix4<f64>> =
            frames.iter().zip(&self.bones).map(|(frame, bone)| frame * bone.inverse_rest).collect();

        let (rotation, translation) =
            (Vector3::new(pose[0], pose[1], pose[2]), Vector3::new(pose[3], pose[4], pose[5]));
        let mut posed = Vec::new();
        for vertex in &self.vertices {
            let mut sum = Vector4::<f64>::zeros();
            for (by, &weight) in moves.iter().zip(&vertex.weights).filter(|(_, weight)| **weight != 0.0) {
                sum += by * vertex.rest * weight;
            }
            let skinned = Vector3::new(if self.is_mirrored { -sum.x } else { sum.x }, sum.y, sum.z);
            posed.push(rotated(&rotation, &skinned) + translation);
        }
        posed
    }
}
