//! Dual numbers, the tape, and every dense driver at every order.

mod allocations;
#[path = "../common/counting.rs"]
mod counting;
mod delicate;
mod duals;
mod first_order;
mod intrinsics;
mod marked;
mod random;
mod rules;
mod series;
mod sides;
mod support;
mod tape;
mod tensors;
