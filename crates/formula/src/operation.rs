//! The elementary operations and their values.
//!
//! No operation hides a NaN in an argument that it depends on, and none calls the platform's
//! mathematics library, so a binary gives the same bits on every processor.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Neg,
    Abs,
    Sign,
    Floor,
    Sqrt,
    Cbrt,
    Exp,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    /// A product in which 0·∞ = 0. Derivatives use it, so that of sqrt(max(x, 0)) is 0 for x < 0.
    Chain,
    Div,
    Pow,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
}

impl Unary {
    #[inline]
    pub(crate) fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Floor => a.floor(),
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => libm::cbrt(a),
            Self::Exp => libm::exp(a),
            Self::Log => libm::log(a),
            Self::Log2 => libm::log2(a),
            Self::Log10 => libm::log10(a),
            Self::Sin => libm::sin(a),
            Self::Cos => libm::cos(a),
            Self::Tan => libm::tan(a),
            Self::Asin => libm::asin(a),
            Self::Acos => libm::acos(a),
            Self::Atan => libm::atan(a),
            Self::Sinh => libm::sinh(a),
            Self::Cosh => libm::cosh(a),
            Self::Tanh => libm::tanh(a),
            Self::Asinh => libm::asinh(a),
            Self::Acosh => libm::acosh(a),
            Self::Atanh => libm::atanh(a),
            Self::Erf => libm::erf(a),
        }
    }
}

impl Binary {
    #[inline]
    pub(crate) fn apply(self, a: f64, b: f64) -> f64 {
        let truth = |holds: bool| if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(holds) };
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Chain if (a == 0.0) | (b == 0.0) => 0.0,
            Self::Chain => a * b,
            Self::Div => a / b,
            Self::Pow if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Pow => libm::pow(a, b),
            // Adding zero turns a mesh's −0 into 0, which keeps the negative x axis at +π.
            Self::Atan2 => libm::atan2(a + 0.0, b + 0.0),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
        }
    }

    pub(crate) fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::Chain | Self::Equal)
    }
}

#[inline]
pub(crate) fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    let taken = if condition == 0.0 { otherwise } else { then };
    if condition.is_nan() { condition } else { taken }
}
