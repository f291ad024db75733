//! Sparse Jacobians and Hessians. An update has three steps: `watch` checks the pattern and mends it, the compressed
//! products are evaluated, and the coloring's directions decompress them.

mod bent;
mod compressed;
mod hessian;
mod jacobian;
mod logged;
mod taped;
mod watch;

pub use hessian::SparseHessian;
pub use jacobian::SparseJacobian;

use nalgebra::DVector;

/// Copies `values`, into the memory that is there if the length has stayed.
fn overwrite(vector: &mut DVector<f64>, values: &[f64]) {
    if vector.len() == values.len() {
        vector.copy_from_slice(values);
    } else {
        *vector = DVector::from_column_slice(values);
    }
}
