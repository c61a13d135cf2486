pub mod cnf;
pub mod external;
pub mod values;
