//! Evaluation: a list of instructions, each applied to a block of points that stays in the cache.

use std::cell::Cell;
use std::collections::HashMap;

use pulp::{Arch, Simd, WithSimd};

use crate::elementary;
use crate::graph::{Id, Node};
use crate::operation::{self, Binary, Unary};

const BLOCK: usize = 128;
type Register = [f64; BLOCK];

thread_local! {
    /// Kept between calls, so that small batches do not pay for an allocation.
    static REGISTERS: Cell<Vec<Register>> = const { Cell::new(Vec::new()) };
}

#[derive(Debug)]
enum Instruction {
    /// A node whose arguments are register numbers.
    Apply {
        node: Node,
        result: usize,
    },
    SinCos {
        angle: usize,
        sin: usize,
        cos: usize,
    },
}

/// Registers 0 to 2 hold the coordinates. The others hold a constant, or are used again and again.
#[derive(Debug)]
pub(crate) struct Tape {
    constants: Vec<(usize, f64)>,
    instructions: Vec<Instruction>,
    outputs: Vec<usize>,
    registers: usize,
}

impl Tape {
    pub(crate) fn new(nodes: &[Node], outputs: &[Id]) -> Self {
        let mut tape = Self { constants: vec![], instructions: vec![], outputs: vec![], registers: 3 };
        let mut register = vec![usize::MAX; nodes.len()];
        let mut last_use = vec![0; nodes.len()];
        let mut waves = HashMap::new();
        for (id, &node) in nodes.iter().enumerate() {
            node.arguments().for_each(|argument| last_use[argument] = id);
            if let Node::Unary(Unary::Sin | Unary::Cos, _) = node {
                waves.insert(node, id);
            }
        }
        outputs.iter().for_each(|&output| last_use[output] = usize::MAX);

        let mut free = Vec::new();
        for (id, &node) in nodes.iter().enumerate() {
            match node {
                Node::Coordinate(axis) => register[id] = axis,
                Node::Constant(bits) => {
                    register[id] = tape.allocate(&mut Vec::new());
                    tape.constants.push((register[id], f64::from_bits(bits)));
                }
                Node::Unary(Unary::Sin | Unary::Cos, _) if register[id] != usize::MAX => {}
                Node::Unary(Unary::Sin | Unary::Cos, a) => {
                    let [sin, cos] = [(); 2].map(|()| tape.allocate(&mut free));
                    for (f, result) in [(Unary::Sin, sin), (Unary::Cos, cos)] {
                        match waves.get(&Node::Unary(f, a)) {
                            Some(&wave) => register[wave] = result,
                            None => free.push(result),
                        }
                    }
                    tape.instructions.push(Instruction::SinCos { angle: register[a], sin, cos });
                }
                _ => {
                    let result = tape.allocate(&mut free);
                    tape.instructions.push(Instruction::Apply { node: node.renumbered(&register), result });
                    register[id] = result;
                }
            }
            for argument in node.arguments() {
                if last_use[argument] == id && nodes[argument].arguments().next().is_some() {
                    last_use[argument] = usize::MAX;
                    free.push(register[argument]);
                }
            }
        }
        tape.outputs = outputs.iter().map(|&output| register[output]).collect();
        tape
    }

    fn allocate(&mut self, free: &mut Vec<usize>) -> usize {
        free.pop().unwrap_or_else(|| {
            self.registers += 1;
            self.registers - 1
        })
    }

    pub(crate) fn run(
        &self,
        mut points: impl Iterator<Item = [f64; 3]>,
        mut store: impl FnMut(usize, usize, f64),
    ) {
        let mut registers = REGISTERS.take();
        if registers.len() < self.registers {
            registers.resize(self.registers, [0.0; BLOCK]);
        }
        for start in (0..).step_by(BLOCK) {
            let mut count = 0;
            for (i, point) in points.by_ref().take(BLOCK).enumerate() {
                (0..3).for_each(|axis| registers[axis][i] = point[axis]);
                count = i + 1;
            }
            if start == 0 {
                self.constants.iter().for_each(|&(register, value)| registers[register][..count].fill(value));
            }
            self.execute(&mut registers, count);
            for (component, &output) in self.outputs.iter().enumerate() {
                for (i, &value) in registers[output][..count].iter().enumerate() {
                    store(start + i, component, value);
                }
            }
            if count < BLOCK {
                break;
            }
        }
        REGISTERS.set(registers);
    }

    /// Apart from `run`, so that it is compiled here once, and not in each caller.
    #[inline(never)]
    fn execute(&self, registers: &mut [Register], count: usize) {
        Arch::new().dispatch(Block { instructions: &self.instructions, registers, count });
    }
}

/// One pass over the tape, compiled for each vector unit and chosen at run time. All that it calls
/// must be inlined to be compiled with it.
struct Block<'a> {
    instructions: &'a [Instruction],
    registers: &'a mut [Register],
    count: usize,
}

impl WithSimd for Block<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { instructions, registers, count } = self;
        for instruction in instructions {
            match *instruction {
                Instruction::Apply { node, result } => apply(node, result, registers, count),
                Instruction::SinCos { angle, sin, cos } => {
                    let [angle, sin, cos] = registers
                        .get_disjoint_mut([angle, sin, cos])
                        .expect("results never share a register with arguments");
                    elementary::sin_cos(&angle[..count], sin, cos);
                }
            }
        }
    }
}

/// Each common operation has a loop of its own, which the compiler turns into vector instructions.
#[inline(always)]
fn apply(node: Node, result: usize, registers: &mut [Register], count: usize) {
    let (below, rest) = registers.split_at_mut(result);
    let (out, above) = rest.split_at_mut(1);
    let out = &mut out[0][..count];
    let read = |r: usize| if r < result { &below[r][..count] } else { &above[r - result - 1][..count] };
    match node {
        Node::Unary(Unary::Neg, a) => map(out, read(a), |a| -a),
        Node::Unary(Unary::Abs, a) => map(out, read(a), f64::abs),
        Node::Unary(Unary::Sqrt, a) => map(out, read(a), f64::sqrt),
        Node::Unary(Unary::Exp, a) => elementary::exp(read(a), out),
        Node::Unary(f, a) => map(out, read(a), |a| f.apply(a)),
        Node::Binary(Binary::Add, a, b) => zip(out, read(a), read(b), |a, b| a + b),
        Node::Binary(Binary::Sub, a, b) => zip(out, read(a), read(b), |a, b| a - b),
        Node::Binary(Binary::Mul, a, b) => zip(out, read(a), read(b), |a, b| a * b),
        Node::Binary(Binary::Div, a, b) => zip(out, read(a), read(b), |a, b| a / b),
        Node::Binary(Binary::Chain, a, b) => zip(out, read(a), read(b), |a, b| Binary::Chain.apply(a, b)),
        Node::Binary(f, a, b) => zip(out, read(a), read(b), |a, b| f.apply(a, b)),
        Node::Select(condition, a, b) => {
            for (((out, &condition), &a), &b) in out.iter_mut().zip(read(condition)).zip(read(a)).zip(read(b))
            {
                *out = operation::select(condition, a, b);
            }
        }
        Node::Constant(_) | Node::Coordinate(_) => unreachable!("leaves need no instruction"),
    }
}

#[inline(always)]
fn map(out: &mut [f64], a: &[f64], f: impl Fn(f64) -> f64) {
    for (out, &a) in out.iter_mut().zip(a) {
        *out = f(a);
    }
}

#[inline(always)]
fn zip(out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = f(a, b);
    }
}
