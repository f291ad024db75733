//! Numbering the monomials of bounded degree.
//!
//! A monomial is a sorted list of variables: x₀² x₂ is `[0, 0, 2]`. They are numbered by degree, and then by the last
//! variable, the one before it, and so on.

use super::series::MonomialSplit;

/// How many monomials there are up to `degree`, as a float that cannot overflow.
pub(crate) fn count(variables: usize, degree: usize) -> f64 {
    let (fewer, more) = (variables.min(degree), variables.max(degree) as f64);
    (1..=fewer).fold(1.0, |count, k| count * (more + k as f64) / k as f64).round()
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Monomials {
    pub variables: usize,
    pub degree: usize,
    /// `exactly[k][v]` monomials in v variables have degree k.
    exactly: Vec<Vec<usize>>,
    /// `below[k]` monomials have a degree below k.
    below: Vec<usize>,
}

impl Monomials {
    pub fn new(variables: usize, degree: usize) -> Self {
        let mut exactly = vec![vec![1; variables + 1]];
        let mut below = vec![0, 1];
        for k in 1..=degree {
            let mut row = vec![0; variables + 1];
            (1..=variables).for_each(|v| row[v] = row[v - 1] + exactly[k - 1][v]);
            below.push(below[k] + row[variables]);
            exactly.push(row);
        }
        Self { variables, degree, exactly, below }
    }

    pub fn len(&self) -> usize {
        self.below[self.degree + 1]
    }

    pub fn degree_of(&self, number: usize) -> usize {
        self.below.partition_point(|&below| below <= number) - 1
    }

    pub fn number(&self, monomial: &[usize]) -> usize {
        let earlier = monomial.iter().enumerate().map(|(place, &variable)| self.exactly[place + 1][variable]);
        self.below[monomial.len()] + earlier.sum::<usize>()
    }

    /// Steps to the monomial with the next number, if there is one.
    pub fn advance(&self, monomial: &mut Vec<usize>) -> bool {
        let bound = |place: usize| monomial.get(place + 1).map_or(self.variables - 1, |&next| next);
        if let Some(place) = (0..monomial.len()).find(|&place| monomial[place] < bound(place)) {
            monomial[place] += 1;
            monomial[..place].fill(0);
            return true;
        }
        monomial.fill(0);
        monomial.push(0);
        self.variables > 0 && monomial.len() <= self.degree
    }

    pub fn splits(&self, monomial: &[usize]) -> Vec<MonomialSplit> {
        let runs: Vec<&[usize]> = monomial.chunk_by(usize::eq).collect();
        let (mut taken, mut splits) = (vec![0; runs.len()], Vec::new());
        let (mut first, mut second) = (Vec::new(), Vec::new());
        // Count through the exponents of the first factor, as on an odometer.
        while let Some(wheel) = (0..runs.len()).find(|&wheel| taken[wheel] < runs[wheel].len()) {
            taken[wheel] += 1;
            taken[..wheel].fill(0);
            first.clear();
            second.clear();
            for (run, &taken) in runs.iter().zip(&taken) {
                first.extend(&run[..taken]);
                second.extend(&run[taken..]);
            }
            let share = first.len() as f64 / monomial.len() as f64;
            splits.push(MonomialSplit { first: self.number(&first), second: self.number(&second), share });
        }
        splits.sort_unstable_by_key(|split| split.first);
        splits
    }
}

/// The factor from a series coefficient to a derivative: the product of the factorials of the exponents, divided by
/// `stretch` to the monomial's degree.
pub(super) fn factorial(monomial: &[usize], stretch: f64) -> f64 {
    monomial.chunk_by(usize::eq).flat_map(|run| 1..=run.len()).map(|factor| factor as f64 / stretch).product()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_run_without_gaps() {
        for (variables, degree) in [(0, 3), (1, 5), (3, 4), (5, 2), (2, 0)] {
            let monomials = Monomials::new(variables, degree);
            let (mut monomial, mut seen) = (Vec::new(), 1);
            while monomials.advance(&mut monomial) {
                assert!(monomial.is_sorted());
                assert_eq!(monomials.number(&monomial), seen);
                seen += 1;
            }
            assert_eq!((seen, seen as f64), (monomials.len(), count(variables, degree)));
        }
    }
}
