//! The results of the commands, as text and as JSON.

mod layout;
pub mod sets;
pub mod table;
