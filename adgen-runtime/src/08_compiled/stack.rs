//! The stack on which the forward sweep keeps residuals for the backward sweep.

use std::any::Any;
use std::cell::Cell;
use std::mem::MaybeUninit;

use crate::memory::{Pooled, reserve};
use crate::scalar::Weight;

const UNBALANCED: &str = "adgen: the backward sweep takes only what the forward one kept";

/// The residuals of one run. Its memory is reused from call to call.
pub struct Stack {
    words: Pooled<f64>,
    /// Copies of the arguments of callees that the backward sweep runs again.
    arguments: Vec<Box<dyn Any>>,
    path: u64,
}

/// The residuals of one call or iteration: `A` plain words, for constants and integers, and `B` weights.
#[repr(C)]
pub struct Residuals<W, const A: usize, const B: usize>(pub [f64; A], pub [W; B]);

/// Room for the residuals of a short callee and of its own callees, if it is reversed right after it runs.
///
/// It is a small stack. Once all is inlined its heights are constants, and the residuals can stay in registers.
pub struct InlineResiduals<W> {
    words: [MaybeUninit<f64>; 12],
    weights: [MaybeUninit<W>; 36],
    /// How many words and weights it holds, and how many calls have found no room after those.
    heights: Cell<[usize; 3]>,
}

impl<W> Default for InlineResiduals<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn default() -> Self {
        Self {
            words: [MaybeUninit::uninit(); _],
            weights: [const { MaybeUninit::uninit() }; _],
            heights: Cell::new([0; 3]),
        }
    }
}

/// How much a stack holds.
#[derive(Clone, Copy)]
pub(super) struct Height(usize, usize);

impl Default for Stack {
    #[inline]
    fn default() -> Self {
        Self { words: Pooled::empty(), arguments: Vec::new(), path: 0 }
    }
}

impl Stack {
    /// Keeps the residuals of one iteration.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push<W: Weight, const A: usize, const B: usize>(&mut self, residuals: Residuals<W, A, B>) {
        const { assert!(align_of::<W>() == align_of::<f64>()) };
        let (len, more) = (self.words.len(), size_of_val(&residuals) / size_of::<f64>());
        if self.words.capacity() - len < more {
            self.grow(more);
        }
        // SAFETY: there is room for `more` words, and the residuals are that many `f64`s, as `Weight` promises.
        unsafe {
            self.words.as_mut_ptr().add(len).cast::<Residuals<W, A, B>>().write(residuals);
            self.words.set_len(len + more);
        }
    }

    cold! {
        fn grow(&mut self, more: usize) {
            if self.words.capacity() == 0 {
                self.words = Pooled::new();
            }
            self.words.reserve(more);
        }
    }

    /// Gives back what was kept last.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop<W: Weight, const A: usize, const B: usize>(&mut self) -> Residuals<W, A, B> {
        const { assert!(align_of::<W>() == align_of::<f64>()) };
        let rest = self.words.len().checked_sub(size_of::<Residuals<W, A, B>>() / size_of::<f64>());
        let rest = rest.expect(UNBALANCED);
        // SAFETY: the words from `rest` on are as many as the residuals have, and any `f64`s make a `Weight`.
        unsafe {
            self.words.set_len(rest);
            self.words.as_ptr().add(rest).cast::<Residuals<W, A, B>>().read()
        }
    }

    /// Keeps the residuals of one call: in `held`, if that is given and large enough. They come from a closure, so
    /// that in a debug build their temporaries do not widen each frame of a recursion.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<W: Weight, const A: usize, const B: usize>(
        &mut self,
        held: Option<&mut InlineResiduals<W>>,
        residuals: impl FnOnce() -> Residuals<W, A, B>,
    ) {
        let kept = residuals();
        if let Some(held) = held {
            let [words, weights, spilled] = held.heights.get();
            let room = held.words[words..].first_chunk_mut::<A>().zip(held.weights[weights..].first_chunk_mut::<B>());
            if let Some(room) = room.filter(|_| spilled == 0) {
                // SAFETY: a `MaybeUninit` has the layout of its value.
                unsafe {
                    room.0.as_mut_ptr().cast::<[f64; A]>().write(kept.0);
                    room.1.as_mut_ptr().cast::<[W; B]>().write(kept.1);
                }
                return held.heights.set([words + A, weights + B, 0]);
            }
            held.heights.set([words, weights, spilled + 1]);
        }
        self.push(kept);
    }

    /// Gives back what [`hold`](Self::hold) kept.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn release<W: Weight, const A: usize, const B: usize>(
        &mut self,
        held: Option<&InlineResiduals<W>>,
    ) -> Residuals<W, A, B> {
        let Some(held) = held else { return self.pop() };
        let [words, weights, spilled] = held.heights.get();
        if spilled > 0 {
            held.heights.set([words, weights, spilled - 1]);
            return self.pop();
        }
        let kept = (held.words[..words].last_chunk::<A>(), held.weights[..weights].last_chunk::<B>());
        let (Some(own_words), Some(own_weights)) = kept else { unreachable!("{UNBALANCED}") };
        held.heights.set([words - A, weights - B, 0]);
        // SAFETY: `hold` has written all that is below the heights.
        unsafe { Residuals(own_words.as_ptr().cast::<[f64; A]>().read(), own_weights.as_ptr().cast::<[W; B]>().read()) }
    }

    /// Keeps copies of a callee's arguments.
    pub fn push_arguments(&mut self, arguments: impl Any) {
        reserve(&mut self.arguments, 1);
        self.arguments.push(Box::new(arguments));
    }

    /// Gives back the copies that were kept last.
    pub fn pop_arguments<T: Any>(&mut self) -> T {
        *self.arguments.pop().and_then(|last| last.downcast().ok()).expect("adgen: a callee takes back what it kept")
    }

    /// Hashes the branch flags, counts and indices of a call or an iteration into the [`path`](Self::path).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn note<W: Weight, const N: usize>(&mut self, integers: [usize; N]) {
        // Only a sparse Hessian reads the path, and it always runs with several directions.
        if W::LANES > 1 {
            for integer in integers {
                self.path = mixed(self.path ^ integer as u64 ^ 0x243f_6a88_85a3_08d3);
            }
        }
    }

    /// Keeps a list of integers.
    pub(super) fn push_integers(&mut self, integers: &[usize]) {
        integers.iter().chain([&integers.len()]).for_each(|it| self.push(Residuals::<f64, 1, 0>([it.word()], [])));
    }

    /// Gives back the list that was kept last.
    pub(super) fn pop_integers(&mut self) -> Pooled<usize> {
        let len = integer_of(self.pop::<f64, 1, 0>().0[0]);
        let start = self.words.len() - len;
        self.words.drain(start..).map(integer_of).collect()
    }

    /// A hash of the run's control flow and indices. Two runs of a function with the same hash have the same sparsity
    /// patterns.
    pub fn path(&self) -> u64 {
        self.path
    }

    pub(super) fn height(&self) -> Height {
        Height(self.words.len(), self.arguments.len())
    }

    /// A hash of the words above `floor`, which are the residuals of iteration `number`.
    pub(super) fn digest_above(&self, floor: Height, number: usize) -> u64 {
        let (mut salt, mut digest) = ((number as u64).wrapping_mul(ODD).rotate_left(32), 0_u64);
        for word in &self.words[floor.0..] {
            salt = salt.wrapping_add(ODD);
            // The bits of a NaN may differ from run to run.
            let bits = if word.is_nan() { u64::MAX } else { word.to_bits() };
            digest = digest.wrapping_add(mixed(bits ^ salt));
        }
        digest
    }

    pub(super) fn lower_to(&mut self, Height(words, arguments): Height) {
        self.words.truncate(words);
        self.arguments.truncate(arguments);
    }
}

/// 2⁶⁴ over the golden ratio.
const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// One step of a hash. Folding the two halves of the product makes each bit depend on all the others.
#[cfg_attr(not(debug_assertions), inline(always))]
fn mixed(bits: u64) -> u64 {
    let product = u128::from(bits) * u128::from(ODD);
    product as u64 ^ (product >> 64) as u64
}

/// What can be kept on the stack.
pub trait Word {
    /// Its bits, as a float.
    fn word(self) -> f64;
}

impl Word for f64 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn word(self) -> f64 {
        self
    }
}

impl Word for usize {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn word(self) -> f64 {
        f64::from_bits(self as u64)
    }
}

/// The integer that was kept as `word`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn integer_of(word: f64) -> usize {
    word.to_bits() as usize
}
