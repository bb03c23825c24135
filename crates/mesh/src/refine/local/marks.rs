//! The edges across which the faces of a tetrahedron [a, b, c, d] are to be cut.

/// The corner of a face that is not on its marked edge. The face is acd or bcd.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Peak {
    #[default]
    End,
    C,
    D,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    /// Of the faces acd and bcd.
    pub peaks: [Peak; 2],
    /// Whether the parent's marked edges lay in one plane for the first time. Cutting in it again and again would
    /// make needles.
    pub is_flagged: bool,
}
