//! Which names C and C++ leave free.

use exprc_frontend::quote;

/// The keywords of both languages, and lower-case macros and types of compilers and common headers.
const RESERVED: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char \
    class co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit \
    continue decltype default delete do double dynamic_cast else enum errno explicit export extern false \
    far float for friend goto i386 if imaginary inline int linux long main mutable namespace near new \
    noexcept noreturn not not_eq nullptr offsetof operator or or_eq private protected public register \
    reinterpret_cast requires restrict return short signed sizeof small static static_assert static_cast std \
    stderr stdin stdout struct switch template this thread_local throw true try typedef typeid typename \
    typeof typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq";

/// Functions of the C library that an object calls, or that a program is likely to have beside it.
/// Those of `<math.h>` also come with `f` or `l` at the end.
const MATH: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp10 exp2 \
    expm1 fabs fdim floor fma fmax fmin fmod frexp gamma hypot ilogb j0 j1 jn ldexp lgamma log log10 log1p log2 \
    logb lrint lround modf nan nearbyint nextafter pow remainder rint round scalbn sin sincos sinh sqrt tan tanh \
    tgamma trunc y0 y1 yn";
const LIBRARY: &str = "abort abs atof atoi calloc clock close div exit free getc index isfinite isinf isnan labs \
    malloc memcmp memcpy memmove memset open printf putc puts qsort rand random read realloc remove scanf \
    signal signbit sleep strcmp strcpy strlen system time write";

pub fn check_function(name: &str) -> Result<(), String> {
    let is_math = [Some(name), name.strip_suffix(['f', 'l'])]
        .into_iter()
        .flatten()
        .any(|stem| has(MATH, stem));
    let why = match () {
        () if !is_identifier(name) => "is not a C identifier",
        () if is_reserved(name) => "is reserved in C or C++",
        () if is_math || has(LIBRARY, name) => "is a function of the C library",
        () => return Ok(()),
    };
    Err(format!("the function name {} {why}", quote(name)))
}

/// Names of several capitals are left to macros, and so is `I`.
pub fn suits_parameter(name: &str) -> bool {
    is_identifier(name)
        && !is_reserved(name)
        && (name.contains(char::is_lowercase) || (name.len() == 1 && name != "I"))
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn is_reserved(name: &str) -> bool {
    let is_macro = name == "NULL"
        || name.ends_with("_MAX")
        || name.ends_with("_MIN")
        || name.starts_with("EXPRC_");
    has(RESERVED, name)
        || is_macro
        || name.starts_with('_')
        || name.contains("__")
        || name.ends_with("_t")
}

fn has(words: &str, name: &str) -> bool {
    words.split(' ').any(|word| word == name)
}
