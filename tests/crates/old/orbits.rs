//! A module in a file of its own, whose paths start at the crate's root.

use springs::Spring;
use std::collections::VecDeque;
use std::ops::{Add, Neg};

type Springs = Vec<::springs::Spring>;

#[derive(Clone, Copy, Differentiable)]
pub struct Offset(pub f64, pub f64);

#[differentiate]
impl Add for Offset {
    type Output = Offset;

    fn add(self, other: Offset) -> Offset {
        Offset(self.0 + other.0, self.1 + other.1)
    }
}

#[differentiate]
impl Neg for Offset {
    type Output = Offset;

    fn neg(self) -> Offset {
        Offset(-self.0, -self.1)
    }
}

#[derive(Differentiable)]
pub struct Track {
    pub steps: VecDeque<Offset>,
}

#[differentiate]
fn pair(stiffness: f64) -> Springs {
    vec![Spring { stiffness }, ::springs::Spring { stiffness: 1.0 }]
}

#[differentiate]
fn root(x: f64) -> Result<f64, String> {
    if x < 0.0 {
        Err("negative".to_string())
    } else {
        Ok(x.sqrt())
    }
}

#[differentiate]
pub fn swept(track: &Track) -> Result<f64, String> {
    let gap = track.steps[0] + -track.steps[1];
    try!(root(gap.1));
    Ok(pair(try!(root(gap.0)))[0].stiffness * gap.1)
}
