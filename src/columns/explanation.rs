//! How columns would be evaluated.

use std::fmt;

use exprc_columns::NoKernel;

use crate::{Diagnostic, Error, ErrorKind, Formula};

/// How some columns would be evaluated, from [`Formula::explain`]. It prints as one line.
///
/// ```
/// use exprc::Column;
/// let f = exprc::Compiler::new().impure_function("note", 1, |x| x[0]).compile("note(x) + 1", &["x"])?;
/// let explanation = f.explain(&[Column::Float(&[])])?;
/// assert!(!explanation.is_vectorized());
/// assert_eq!(explanation.reason().and_then(|reason| reason.span()), Some(0..7));
/// # Ok::<(), exprc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Explanation(Result<u32, Diagnostic>);

impl Explanation {
    /// Whether a kernel evaluates the rows, several at a time. If not, they run one by one.
    pub fn is_vectorized(&self) -> bool {
        self.0.is_ok()
    }

    /// The bits of the kernel's vectors, if there is one: 128, 256 or 512.
    pub fn width(&self) -> Option<u32> {
        self.0.as_ref().ok().copied()
    }

    /// Why there is no kernel, with the place if the cause is in the source. Of several causes it
    /// names one. Its kind is [`ErrorKind::Unsupported`].
    pub fn reason(&self) -> Option<&Diagnostic> {
        self.0.as_ref().err()
    }

    pub(crate) fn new(formula: &Formula, kernel: Result<u32, NoKernel>) -> Self {
        Self(kernel.map_err(|reason| describe(formula, reason)))
    }
}

fn describe(formula: &Formula, reason: NoKernel) -> Diagnostic {
    let mut span = None;
    let message = match reason {
        NoKernel::Interpreted => {
            format!("the back end is {}, and only jit has kernels", formula.backend())
        }
        NoKernel::SimdOff => "the option `simd` is off".into(),
        NoKernel::Unavailable => "the system gave no memory for the kernel's code".into(),
        NoKernel::Refused(refusal) => {
            span = refusal.span;
            refusal.to_string()
        }
        NoKernel::PreludeFails(failure) => {
            span = Some(failure.span);
            format!("with these scalars, any row that gets here fails: {}", failure.fault)
        }
    };
    Error::at(ErrorKind::Unsupported, &formula.shared.source, span, message).diagnostics()[0]
        .clone()
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ok(bits) => write!(f, "on vectors of {bits} bits"),
            Err(reason) => write!(f, "row by row: {reason}"),
        }
    }
}
